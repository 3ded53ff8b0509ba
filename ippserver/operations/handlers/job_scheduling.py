"""The Job operations of RFC 3998 section 4."""

from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job_queue import Bucket
from ...model.transitions import WAITING
from ..request.context import RequestContext
from ..request.secure_release import refuse_secure_release
from ..request.targets import job_of
from .job_control import cancel_job, hold_until, job_note
from .submission import receipt


async def reprocess_job(request: RequestContext) -> list[bytes]:
    request.requester.require_use_of(request.printer)
    refuse_secure_release(request)
    copy = await request.system.jobs.reprocess(
        request.job, request.holder, hold_until(request), job_note(request)
    )
    return receipt(request, copy)


async def cancel_current_job(request: RequestContext) -> list[bytes]:
    _find_current_job(request)
    return await cancel_job(request)


async def suspend_current_job(request: RequestContext) -> list[bytes]:
    _find_current_job(request)
    await request.system.scheduling.suspend(request.job.id, job_note(request))
    return []


def _find_current_job(request: RequestContext) -> None:
    """A suspended Job counts too, after the one that is printing (section 4.2)."""
    jobs = request.system.store.jobs
    candidates = request.printer.job_queue.ids([Bucket.ACTIVE, Bucket.HELD])
    current = [job_id for job_id in candidates if jobs[job_id].state not in WAITING]
    job_id = request.attributes.one("job-id", current[0] if current else None)
    if job_id not in current:
        raise IppError(
            Status.NOT_POSSIBLE, f"job {job_id} is not processing" if job_id else "no job is processing"
        )
    request.job = request.system.store.job(job_id)
    request.requester.require_job(request.job)


async def resume_job(request: RequestContext) -> list[bytes]:
    await request.system.scheduling.resume(request.job.id, job_note(request))
    return []


async def schedule_job_after(request: RequestContext) -> list[bytes]:
    """Also Promote-Job, which is the same with no predecessor."""
    predecessor = request.attributes.one("predecessor-job-id")
    await request.system.scheduling.reorder(
        request.job.id, predecessor and job_of(request, predecessor), job_note(request)
    )
    return []
