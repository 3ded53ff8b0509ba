"""Canceling, holding, releasing and restarting Jobs (RFC 8011 section 4.3; PWG 5100.7 section 5)."""

import logging
from collections.abc import Callable

from ...model.attributes.definitions import JOB, OPERATION
from ...model.attributes.values import Attributes
from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.jobs.job_queue import UNFINISHED_BUCKETS
from ...model.jobs.ticket import HOLDS, check_template
from ...wire import Attribute
from ..request.context import RequestContext
from ..request.secure_release import refuse_secure_release

log = logging.getLogger("ippserver")

_INDEFINITE = Attributes({"job-hold-until": JOB["job-hold-until"].of("indefinite")})


async def cancel_job(request: RequestContext) -> list[bytes]:
    by = "user" if request.requester.owns(request.job) else "operator"
    await request.system.jobs.cancel(request.job.id, f"job-canceled-by-{by}", job_note(request))
    return []


async def hold_job(request: RequestContext) -> list[bytes]:
    await request.system.jobs.hold(request.job.id, hold_until(request) or _INDEFINITE, job_note(request))
    return []


async def release_job(request: RequestContext) -> list[bytes]:
    await request.system.jobs.release(request.job.id, job_note(request))
    return []


async def restart_job(request: RequestContext) -> list[bytes]:
    refuse_secure_release(request)
    await request.system.jobs.restart(request.job, request.holder, hold_until(request), job_note(request))
    return []


async def cancel_jobs(request: RequestContext) -> list[bytes]:
    await request.system.jobs.cancel_each(_to_cancel(request, lambda job: True), "job-canceled-by-operator")
    return []


async def cancel_my_jobs(request: RequestContext) -> list[bytes]:
    await request.system.jobs.cancel_each(_to_cancel(request, request.requester.owns), "job-canceled-by-user")
    return []


def _to_cancel(request: RequestContext, allowed: Callable[[Job], bool]) -> list[int]:
    """If one of job-ids cannot be canceled, none is (PWG 5100.7 sections 5.1 and 5.2)."""
    jobs = request.system.store.jobs
    if message := request.attributes.one("message"):
        log.info(
            "printer %s: message from %r: %r", request.printer.name, request.requester.owner.name, message
        )
    if "job-ids" not in request.attributes:
        return [
            job_id for job_id in request.printer.job_queue.ids(UNFINISHED_BUCKETS) if allowed(jobs[job_id])
        ]
    job_ids = request.attributes.all("job-ids")
    obstacles: dict[Status, tuple[str, Callable[[int], bool]]] = {
        Status.NOT_FOUND: (
            "are not on this printer",
            lambda one: one not in jobs or jobs[one].printer != request.printer.key,
        ),
        Status.NOT_AUTHORIZED: ("belong to someone else", lambda one: not allowed(jobs[one])),
        Status.NOT_POSSIBLE: ("have already ended", lambda one: jobs[one].finished),
    }
    for status, (words, applies) in obstacles.items():
        if offending := list(filter(applies, job_ids)):
            cause = f"these jobs {words}: {', '.join(map(str, offending))}"
            # The requester may be their owner and have yet to log in.
            error = (
                request.requester.refusal(cause)
                if status == Status.NOT_AUTHORIZED
                else IppError(status, cause)
            )
            error.unsupported = (Attribute("job-ids", OPERATION["job-ids"].of(*offending)),)
            raise error
    return job_ids


def hold_until(request: RequestContext) -> Attributes:
    """A value that is not supported is reported, and holds the Job until it is released."""
    accepted, faults = check_template(request.attributes.only(HOLDS), request.printer.settings.values)
    request.ignored += faults
    return _INDEFINITE if faults else accepted


def job_note(request: RequestContext) -> Attributes:
    if message := request.attributes.one("message"):
        log.info("job %d: message from %r: %r", request.job.id, request.requester.owner.name, message)
    return request.attributes.only(["job-message-from-operator"])
