"""A Job's attributes as a client sees them."""

from collections.abc import Callable
from functools import lru_cache
from operator import attrgetter
from typing import Any

from ...model.attributes.definitions import JOB
from ...model.attributes.syntax import MAX, sanitize_text
from ...model.attributes.values import NO_VALUE, UNKNOWN, encoded
from ...model.clock import date_time
from ...model.codes import JobState, PrinterState
from ...model.jobs.impressions import completed, is_being_counted
from ...model.jobs.job import Counts, Job, k_octets
from ...model.printers.printer import Printer
from ..request.context import RequestContext
from .encoding import JOB_GROUP

_Writer = Callable[[RequestContext, Printer, Job], bytes]
_IN_WORDS = {state: f"the job is {state.keyword}" for state in JobState}


def job_group(request: RequestContext, job: Job, names: tuple[str, ...]) -> bytes:
    printer = request.system.store.printers[job.printer]
    hidden = printer.policy.private_jobs and not request.requester.manages(job)
    return JOB_GROUP + b"".join([write(request, printer, job) for write in _writers(names, hidden)])


@lru_cache(maxsize=256)
def _writers(names: tuple[str, ...], hidden: bool) -> list[_Writer]:
    return [_WRITERS[name] for name in names if not (hidden and JOB[name].private)]


def job_reasons(printer_state: PrinterState, job: Job) -> tuple[str, ...]:
    stopped = not job.finished and printer_state == PrinterState.STOPPED
    return _reasons(
        job.reasons, "printer-stopped" if stopped else "job-restartable" if job.restartable else ""
    )


@lru_cache(maxsize=256)
def _reasons(own: frozenset[str], implied: str) -> tuple[str, ...]:
    return (*sorted(own), implied) if implied else tuple(sorted(own)) or ("none",)


@lru_cache(maxsize=256)
def _encoded_reasons(reasons: tuple[str, ...]) -> bytes:
    return encoded("job-state-reasons", JOB["job-state-reasons"].of(*reasons))


def _stored(name: str) -> _Writer:
    def write(request: RequestContext, printer: Printer, job: Job) -> bytes:
        return encoded(name, request.presenter.text(job.attributes[name])) if name in job.attributes else b""

    return write


def _computed(name: str, compute: Callable[[RequestContext, Printer, Job], Any]) -> _Writer:
    """`compute` gives None for no-value, or for an attribute that cannot be no-value and is left out."""
    encode = JOB[name].encoder()
    absent = b"" if JOB[name].syntax.flaw(NO_VALUE) else encoded(name, NO_VALUE)

    def write(request: RequestContext, printer: Printer, job: Job) -> bytes:
        data = compute(request, printer, job)
        return absent if data is None else encode(data)

    return write


def _count(name: str, read: Callable[[Job], Counts | None], field: str) -> _Writer:
    """no-value while it is being counted, and unknown where it cannot be."""
    encode, pending, unknown = JOB[name].encoder(), encoded(name, NO_VALUE), encoded(name, UNKNOWN)

    def write(request: RequestContext, printer: Printer, job: Job) -> bytes:
        count = getattr(read(job), field, None)
        if count is not None:
            return encode(min(count, MAX))
        return pending if is_being_counted(job) or not job.documents else unknown

    return write


def _up_time(request: RequestContext, moment: float | None) -> int | None:
    return None if moment is None else request.presenter.time(request.system.clock, moment)


def _ahead(request: RequestContext, printer: Printer, job: Job) -> int:
    return printer.job_queue.ahead_of(job) if job.id in request.system.store.jobs else 0


_COMPUTED: dict[str, Callable[[RequestContext, Printer, Job], Any]] = {
    "date-time-at-completed": lambda request, printer, job: job.finished_at and date_time(job.finished_at),
    "date-time-at-creation": lambda request, printer, job: date_time(job.created_at),
    "date-time-at-processing": lambda request, printer, job: job.processed_at and date_time(job.processed_at),
    "document-format-detected": lambda request, printer, job: job.format or None,
    "job-id": lambda request, printer, job: job.id,
    "job-k-octets": lambda request, printer, job: k_octets(job.size),
    "job-k-octets-processed": lambda request, printer, job: k_octets(request.system.octets_processed(job)),
    "job-printer-up-time": lambda request, printer, job: request.presenter.up_time(request.system.clock),
    "job-printer-uri": lambda request, printer, job: request.presenter.printer_uri(printer),
    "job-state": lambda request, printer, job: job.state,
    "job-state-message": lambda request, printer, job: job.message or _IN_WORDS[job.state],
    "job-uri": lambda request, printer, job: request.presenter.job_uri(printer, job),
    "job-uuid": lambda request, printer, job: f"urn:uuid:{job.uuid}",
    "number-of-documents": lambda request, printer, job: len(job.documents),
    "number-of-intervening-jobs": _ahead,
    "output-device-assigned": lambda request, printer, job: sanitize_text(job.output, 127) or None,
    "time-at-completed": lambda request, printer, job: _up_time(request, job.finished_at),
    "time-at-creation": lambda request, printer, job: _up_time(request, job.created_at),
    "time-at-processing": lambda request, printer, job: _up_time(request, job.processed_at),
}
_WRITERS: dict[str, _Writer] = {
    **{name: _computed(name, _COMPUTED[name]) if name in _COMPUTED else _stored(name) for name in JOB},
    "job-impressions": _count("job-impressions", attrgetter("counts"), "impressions"),
    "job-impressions-completed": _count("job-impressions-completed", completed, "all_impressions"),
    "job-media-sheets": _count("job-media-sheets", attrgetter("counts"), "sheets"),
    "job-media-sheets-completed": _count("job-media-sheets-completed", completed, "sheets"),
    "job-state-reasons": lambda request, printer, job: _encoded_reasons(
        job_reasons(printer.status.state, job)
    ),
}
