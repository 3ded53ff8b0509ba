"""One log line for each thing that happens to a Job or a Printer."""

import logging

from ..model.codes import JobState
from ..model.events import Event, JobEvent
from ..model.job import INCOMING

log = logging.getLogger("ippserver")


def log_event(event: Event) -> None:
    if isinstance(event, JobEvent):
        _log_job(event)
    elif event.move:
        log.info("printer %s: %s", event.printer.name, event.move.value.verb)


def _log_job(event: JobEvent) -> None:
    printer, before, job = event
    if job is None:
        if before and not before.finished:
            log.info("job %d on %s: removed", before.id, printer.name)
    elif before is None or (INCOMING in before.reasons and not job.finished and INCOMING not in job.reasons):
        what = "created" if INCOMING in job.reasons else f"received, {job.size} bytes of {job.format}"
        log.info("job %d on %s: %s, from %r", job.id, printer.name, what, job.owner.name)
    elif job.printer != before.printer:
        log.info("job %d on %s: moved from %s", job.id, printer.name, before.printer)
    elif job.state != before.state and (
        job.finished or not (job.message or before.message)
    ):  # not each retry
        level = logging.WARNING if job.state == JobState.ABORTED else logging.INFO
        cause = f": {job.message!r}" if job.message else ""
        log.log(level, "job %d on %s: %s%s", job.id, printer.name, job.state.keyword, cause)
