"""Canceling, holding, releasing and restarting Jobs (RFC 8011 section 4.3; PWG 5100.7 section 5)."""

import logging
from collections.abc import Callable

from ...model.attributes.definitions import JOB, OPERATION
from ...model.attributes.values import Attributes
from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.jobs.job_queue import UNFINISHED_LANES
from ...model.jobs.ticket import HOLDS, check_template
from ...wire import Attribute
from ..request.context import Call
from ..request.secure_release import refuse_secure_release

log = logging.getLogger("ippserver")

_INDEFINITE = Attributes({"job-hold-until": JOB["job-hold-until"].of("indefinite")})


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
    refuse_secure_release(call)
    await call.queue.jobs.restart(call.job, call.holder, hold_until(call), job_note(call))
    return []


async def cancel_jobs(call: Call) -> list[bytes]:
    await call.queue.jobs.cancel_each(_to_cancel(call, lambda job: True), "job-canceled-by-operator")
    return []


async def cancel_my_jobs(call: Call) -> list[bytes]:
    await call.queue.jobs.cancel_each(_to_cancel(call, call.requester.owns), "job-canceled-by-user")
    return []


def _to_cancel(call: Call, allowed: Callable[[Job], bool]) -> list[int]:
    """If one of job-ids cannot be canceled, none is (PWG 5100.7 sections 5.1 and 5.2)."""
    jobs = call.queue.ledger.jobs
    if message := call.attributes.one("message"):
        log.info("printer %s: message from %r: %r", call.printer.name, call.requester.owner.name, message)
    if "job-ids" not in call.attributes:
        return [job_id for job_id in call.printer.lineup.ids(UNFINISHED_LANES) if allowed(jobs[job_id])]
    job_ids = call.attributes.all("job-ids")
    obstacles: dict[Status, tuple[str, Callable[[int], bool]]] = {
        Status.NOT_FOUND: (
            "are not on this printer",
            lambda one: one not in jobs or jobs[one].printer != call.printer.key,
        ),
        Status.NOT_AUTHORIZED: ("belong to someone else", lambda one: not allowed(jobs[one])),
        Status.NOT_POSSIBLE: ("have already ended", lambda one: jobs[one].finished),
    }
    for status, (words, applies) in obstacles.items():
        if offending := list(filter(applies, job_ids)):
            cause = f"these jobs {words}: {', '.join(map(str, offending))}"
            # The requester may be their owner and have yet to log in.
            error = (
                call.requester.refusal(cause) if status == Status.NOT_AUTHORIZED else IppError(status, cause)
            )
            error.unsupported = (Attribute("job-ids", OPERATION["job-ids"].of(*offending)),)
            raise error
    return job_ids


def hold_until(call: Call) -> Attributes:
    """A value that is not supported is reported, and holds the Job until it is released."""
    accepted, faults = check_template(call.attributes.only(HOLDS), call.printer.settings.values)
    call.ignored += faults
    return _INDEFINITE if faults else accepted


def job_note(call: Call) -> Attributes:
    if message := call.attributes.one("message"):
        log.info("job %d: message from %r: %r", call.job.id, call.requester.owner.name, message)
    return call.attributes.only(["job-message-from-operator"])
