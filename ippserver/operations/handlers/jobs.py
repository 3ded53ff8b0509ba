"""Handles the operations that change Jobs (RFC 8011 section 4.3; RFC 3998 section 4; PWG 5100.7)."""

from ...actions.jobs import Note
from ...model.attributes.values import Attributes
from ...model.jobs.ticket import HOLDS
from ..request.context import RequestContext, Result
from .submission import acknowledge


async def cancel_job(request: RequestContext) -> Result:
    await request.actions.jobs.cancel(request.caller, request.job, _note(request))
    return Result()


async def cancel_current_job(request: RequestContext) -> Result:
    job_id = request.attributes.one("job-id")
    await request.actions.jobs.cancel_current(request.caller, request.printer, job_id, _note(request))
    return Result()


async def cancel_jobs(request: RequestContext) -> Result:
    job_ids, message = request.attributes.all("job-ids") or None, request.attributes.one("message", "")
    await request.actions.jobs.cancel_all(request.caller, request.printer, job_ids, message)
    return Result()


async def cancel_my_jobs(request: RequestContext) -> Result:
    job_ids, message = request.attributes.all("job-ids") or None, request.attributes.one("message", "")
    await request.actions.jobs.cancel_own(request.caller, request.printer, job_ids, message)
    return Result()


async def hold_job(request: RequestContext) -> Result:
    ignored = await request.actions.jobs.hold(request.caller, request.job, _until(request), _note(request))
    return Result(ignored=ignored)


async def release_job(request: RequestContext) -> Result:
    await request.actions.jobs.release(request.caller, request.job, _note(request))
    return Result()


async def restart_job(request: RequestContext) -> Result:
    request.refuse_secure_release()
    ignored = await request.actions.jobs.restart(request.caller, request.job, _until(request), _note(request))
    return Result(ignored=ignored)


async def reprocess_job(request: RequestContext) -> Result:
    request.refuse_secure_release()
    receipt = await request.actions.jobs.reprint(request.caller, request.job, _until(request), _note(request))
    return acknowledge(request, receipt)


async def suspend_current_job(request: RequestContext) -> Result:
    job_id = request.attributes.one("job-id")
    await request.actions.jobs.suspend_current(request.caller, request.printer, job_id, _note(request))
    return Result()


async def resume_job(request: RequestContext) -> Result:
    await request.actions.jobs.resume(request.caller, request.job, _note(request))
    return Result()


async def promote_job(request: RequestContext) -> Result:
    await request.actions.jobs.promote(request.caller, request.job, _note(request))
    return Result()


async def schedule_job_after(request: RequestContext) -> Result:
    predecessor = request.attributes.one("predecessor-job-id")
    await request.actions.jobs.schedule_after(request.caller, request.job, predecessor, _note(request))
    return Result()


async def set_job_attributes(request: RequestContext) -> Result:
    request.refuse_secure_release()
    await request.actions.jobs.set_attributes(request.caller, request.job, request.group)
    return Result()


def _until(request: RequestContext) -> Attributes:
    return request.attributes.only(HOLDS)


def _note(request: RequestContext) -> Note:
    attributes = request.attributes
    return Note(attributes.one("message", ""), attributes.only(["job-message-from-operator"]))
