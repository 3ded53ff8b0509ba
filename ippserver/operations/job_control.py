"""Cancel-Job, Hold-Job, Release-Job and Restart-Job (RFC 8011 sections 4.3.3 and 4.3.5 to 4.3.7)."""

import logging

from ..model.attributes import Attributes, Values
from ..model.table import JOB
from ..model.ticket import check_template
from .call import Call

log = logging.getLogger("ippserver")

_INDEFINITE = JOB["job-hold-until"].of("indefinite")


async def cancel_job(call: Call) -> list[bytes]:
    by = "user" if call.requester.owns(call.job) else "operator"
    await call.queue.jobs.cancel(call.job.id, f"job-canceled-by-{by}", job_note(call))
    return []


async def hold_job(call: Call) -> list[bytes]:
    await call.queue.jobs.hold(call.job.id, hold_until(call) or _INDEFINITE, job_note(call))
    return []


async def release_job(call: Call) -> list[bytes]:
    await call.queue.jobs.release(call.job.id, job_note(call))
    return []


async def restart_job(call: Call) -> list[bytes]:
    await call.queue.jobs.restart(call.job, hold_until(call), job_note(call))
    return []


def hold_until(call: Call) -> Values | None:
    """A value that is not supported is reported, and holds the Job until it is released."""
    if "job-hold-until" not in call.attributes:
        return None
    accepted, faults = check_template(call.attributes.only(["job-hold-until"]), call.printer.settings.values)
    call.ignored += faults
    return accepted.get("job-hold-until", _INDEFINITE)


def job_note(call: Call) -> Attributes:
    if message := call.attributes.one("message"):
        log.info("job %d: message from %s: %r", call.job.id, call.requester.owner.name, message)
    return call.attributes.only(["job-message-from-operator"])
