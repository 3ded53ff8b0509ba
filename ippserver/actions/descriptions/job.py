"""Gives a Job's attributes as one requester sees them (RFC 8011 section 5.3)."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from operator import attrgetter
from typing import Any

from msgspec import Struct

from ...model.attributes.definitions import JOB
from ...model.attributes.syntax import MAX, sanitize_text
from ...model.attributes.values import NO_VALUE, UNKNOWN, Attributes, Values
from ...model.clock import date_time
from ...model.codes import JobState, PrinterState
from ...model.jobs.impressions import completed, is_being_counted
from ...model.jobs.job import Counts, Job, k_octets
from ...model.printers.printer import Printer
from ...queue.lookup import Lookup
from ..rights.requester import Requester
from .presenter import Presenter

# Gives the data of an attribute's one value, or a plain tuple of its Values. An empty one leaves it out.
Getter = Callable[[Lookup, Presenter, Printer, Job], Any]

_IN_WORDS = {state: f"the job is {state.keyword}" for state in JobState}


class JobView(Struct, frozen=True):
    """A JobView is a Job, with the requester who may see it."""

    job: Job
    printer: Printer
    requester: Requester

    @property
    def hides_private(self) -> bool:
        return not (self.requester.sees_others_jobs(self.printer) or self.requester.owns(self.job))

    def shows(self, name: str) -> bool:
        return not (JOB[name].private and self.hides_private)


def describe_job(lookup: Lookup, presenter: Presenter, view: JobView, names: Iterable[str]) -> Attributes:
    """Return those of these attributes that the Job has and that the requester may see."""
    described = {}
    for name in filter(view.shows, names):
        data = GETTERS[name](lookup, presenter, view.printer, view.job)
        if values := data if type(data) is tuple else JOB[name].of(data):
            described[name] = values
    return Attributes(described)


def job_state_reasons(printer_state: PrinterState, job: Job) -> Values:
    """Return the Job's own reasons, and the one that follows from its Printer or its documents."""
    stopped = not job.finished and printer_state == PrinterState.STOPPED
    return _reasons(
        job.reasons, "printer-stopped" if stopped else "job-restartable" if job.restartable else ""
    )


@lru_cache(maxsize=256)
def _reasons(own: frozenset[str], implied: str) -> Values:
    return JOB["job-state-reasons"].of(*([*sorted(own), implied] if implied else sorted(own) or ["none"]))


def _stored(name: str) -> Getter:
    def get(lookup: Lookup, presenter: Presenter, printer: Printer, job: Job) -> Values:
        return presenter.text(job.attributes[name]) if name in job.attributes else ()

    return get


def _count(read: Callable[[Job], Counts | None], field: str) -> Getter:
    """Get a count, which is no-value while it is being made, and unknown where it cannot be."""

    def get(lookup: Lookup, presenter: Presenter, printer: Printer, job: Job) -> Any:
        count = getattr(read(job), field, None)
        if count is not None:
            return min(count, MAX)
        return NO_VALUE if is_being_counted(job) or not job.documents else UNKNOWN

    return get


def _time(field: str) -> Getter:
    def get(lookup: Lookup, presenter: Presenter, printer: Printer, job: Job) -> Any:
        moment = getattr(job, field)
        return NO_VALUE if moment is None else presenter.time(lookup.clock, moment)

    return get


def _date(field: str) -> Getter:
    def get(lookup: Lookup, presenter: Presenter, printer: Printer, job: Job) -> Any:
        moment = getattr(job, field)
        return NO_VALUE if moment is None else date_time(moment)

    return get


def _jobs_ahead(lookup: Lookup, presenter: Presenter, printer: Printer, job: Job) -> int:
    return printer.job_queue.ahead_of(job) if job.id in lookup.jobs else 0


def _absent(name: str) -> Values:
    """Return no-value if the attribute's syntax has it, and otherwise nothing."""
    return () if JOB[name].syntax.flaw(NO_VALUE) else NO_VALUE


_NO_FORMAT, _NO_OUTPUT = _absent("document-format-detected"), _absent("output-device-assigned")
GETTERS: dict[str, Getter] = {
    **{name: _stored(name) for name in JOB},
    "date-time-at-completed": _date("finished_at"),
    "date-time-at-creation": _date("created_at"),
    "date-time-at-processing": _date("processed_at"),
    "document-format-detected": lambda _, __, ___, job: job.format or _NO_FORMAT,
    "job-id": lambda _, __, ___, job: job.id,
    "job-impressions": _count(attrgetter("counts"), "impressions"),
    "job-impressions-completed": _count(completed, "all_impressions"),
    "job-k-octets": lambda _, __, ___, job: k_octets(job.size),
    "job-k-octets-processed": lambda lookup, _, __, job: k_octets(lookup.octets_processed(job)),
    "job-media-sheets": _count(attrgetter("counts"), "sheets"),
    "job-media-sheets-completed": _count(completed, "sheets"),
    "job-printer-state-message": lambda _, presenter, __, job: presenter.status_line(job) or (),
    "job-printer-up-time": lambda lookup, presenter, _, job: presenter.up_time(lookup.clock),
    "job-printer-uri": lambda _, presenter, printer, job: presenter.printer_uri(printer),
    "job-state": lambda _, __, ___, job: job.state,
    "job-state-message": lambda _, __, ___, job: job.message or _IN_WORDS[job.state],
    "job-state-reasons": lambda _, __, printer, job: job_state_reasons(printer.status.state, job),
    "job-uri": lambda _, presenter, printer, job: presenter.job_uri(printer, job),
    "job-uuid": lambda _, __, ___, job: f"urn:uuid:{job.uuid}",
    "number-of-documents": lambda _, __, ___, job: len(job.documents),
    "number-of-intervening-jobs": _jobs_ahead,
    "output-device-assigned": lambda _, __, ___, job: sanitize_text(job.output, 127) or _NO_OUTPUT,
    "time-at-completed": _time("finished_at"),
    "time-at-creation": _time("created_at"),
    "time-at-processing": _time("processed_at"),
}
