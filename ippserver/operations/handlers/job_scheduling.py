"""The Job operations of RFC 3998 section 4."""

from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job_queue import Lane
from ...model.transitions import WAITING
from ..request.context import Call
from ..request.secure_release import refuse_secure_release
from ..request.targets import job_of
from .job_control import cancel_job, hold_until, job_note
from .submission import receipt


async def reprocess_job(call: Call) -> list[bytes]:
    call.requester.require_use_of(call.printer)
    refuse_secure_release(call)
    copy = await call.queue.jobs.reprocess(call.job, call.holder, hold_until(call), job_note(call))
    return receipt(call, copy)


async def cancel_current_job(call: Call) -> list[bytes]:
    _find_current_job(call)
    return await cancel_job(call)


async def suspend_current_job(call: Call) -> list[bytes]:
    _find_current_job(call)
    await call.queue.scheduling.suspend(call.job.id, job_note(call))
    return []


def _find_current_job(call: Call) -> None:
    """A suspended Job counts too, after the one that is printing (section 4.2)."""
    jobs = call.queue.ledger.jobs
    candidates = call.printer.lineup.ids([Lane.ACTIVE, Lane.HELD])
    current = [job_id for job_id in candidates if jobs[job_id].state not in WAITING]
    job_id = call.attributes.one("job-id", current[0] if current else None)
    if job_id not in current:
        raise IppError(
            Status.NOT_POSSIBLE, f"job {job_id} is not processing" if job_id else "no job is processing"
        )
    call.job = call.queue.ledger.job(job_id)
    call.requester.require_job(call.job)


async def resume_job(call: Call) -> list[bytes]:
    await call.queue.scheduling.resume(call.job.id, job_note(call))
    return []


async def schedule_job_after(call: Call) -> list[bytes]:
    """Also Promote-Job, which is the same with no predecessor."""
    predecessor = call.attributes.one("predecessor-job-id")
    await call.queue.scheduling.reorder(
        call.job.id, predecessor and job_of(call, predecessor), job_note(call)
    )
    return []
