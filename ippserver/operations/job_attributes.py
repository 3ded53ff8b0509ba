"""A Job's attributes as a client sees them."""

from collections.abc import Callable, Iterable
from typing import Any

from ..model.attributes import NO_VALUE
from ..model.clock import date_time
from ..model.codes import PrinterState
from ..model.job import Job, k_octets
from ..model.printer import Printer
from ..model.table import JOB
from ..model.transitions import WAITING
from ..wire.encoding import encode_attribute
from .call import Call
from .replies import JOB_GROUP

_NOT_YET = object()
_PRIVATE = frozenset(name for name, definition in JOB.items() if definition.private)


def job_group(call: Call, job: Job, names: Iterable[str]) -> bytes:
    printer = call.queue.ledger.printers[job.printer]
    stored = job.attributes
    parts = [JOB_GROUP]
    hidden = _PRIVATE if printer.policy.private_jobs and not call.requester.manages(job) else ()
    for name in names:
        if name in hidden:
            continue
        if name in stored:
            parts.append(encode_attribute(name, stored[name]))
        elif name in _COMPUTED and (data := _COMPUTED[name](call, printer, job)) is not None:
            values = (
                NO_VALUE
                if data is _NOT_YET
                else JOB[name].of(*data)
                if type(data) is list
                else JOB[name].of(data)
            )
            parts.append(encode_attribute(name, values))
    return b"".join(parts)


def job_reasons(printer: Printer, job: Job) -> list[str]:
    reasons = sorted(job.reasons)
    if job.restartable:
        reasons.append("job-restartable")
    elif job.state in WAITING and printer.status.state == PrinterState.STOPPED:
        reasons.append("printer-stopped")
    return reasons or ["none"]


def _up_time(call: Call, moment: float | None) -> object:
    return _NOT_YET if moment is None else call.queue.clock.up_time_at(moment)


def _date(moment: float | None) -> object:
    return _NOT_YET if moment is None else date_time(moment)


def _ahead(call: Call, printer: Printer, job: Job) -> int:
    return printer.lineup.ahead_of(job) if job.id in call.queue.ledger.jobs else 0


_COMPUTED: dict[str, Callable[[Call, Printer, Job], Any]] = {
    "date-time-at-completed": lambda call, printer, job: _date(job.finished_at),
    "date-time-at-creation": lambda call, printer, job: _date(job.created_at),
    "date-time-at-processing": lambda call, printer, job: _date(job.processed_at),
    "document-format-detected": lambda call, printer, job: job.format or None,
    "job-id": lambda call, printer, job: job.id,
    "job-k-octets": lambda call, printer, job: k_octets(job.size),
    "job-k-octets-processed": lambda call, printer, job: k_octets(call.queue.octets_processed(job)),
    "job-message-from-operator": lambda call, printer, job: "",
    "job-printer-up-time": lambda call, printer, job: call.queue.clock.up_time(),
    "job-printer-uri": lambda call, printer, job: call.view.printer_uri(printer),
    "job-state": lambda call, printer, job: job.state,
    "job-state-message": lambda call, printer, job: job.message or f"the job is {job.state.keyword}",
    "job-state-reasons": lambda call, printer, job: job_reasons(printer, job),
    "job-uri": lambda call, printer, job: call.view.job_uri(printer, job),
    "job-uuid": lambda call, printer, job: f"urn:uuid:{job.uuid}",
    "number-of-documents": lambda call, printer, job: len(job.documents),
    "number-of-intervening-jobs": _ahead,
    "time-at-completed": lambda call, printer, job: _up_time(call, job.finished_at),
    "time-at-creation": lambda call, printer, job: _up_time(call, job.created_at),
    "time-at-processing": lambda call, printer, job: _up_time(call, job.processed_at),
}
