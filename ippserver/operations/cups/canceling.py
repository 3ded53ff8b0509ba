"""cancel -u and cancel -x, which say more than the standard operations can."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

from ...model.codes import Operation, Role
from ...model.jobs.job_queue import UNFINISHED_BUCKETS
from ..request.context import OperationSpec, RequestContext


class Canceling(NamedTuple):
    of_named_user: bool = False
    purging: bool = False

    def applied_to(self, spec: OperationSpec) -> OperationSpec:
        if spec.code == Operation.CANCEL_JOB and self.purging:
            return replace(spec, handler=_purge_job)
        if spec.code == Operation.CANCEL_MY_JOBS and (self.of_named_user or self.purging):
            return replace(spec, handler=partial(_cancel_jobs_of_user, self), attributes=frozenset())
        return spec


async def _purge_job(request: RequestContext) -> list[bytes]:
    await request.system.jobs.remove([request.job.id])
    return []


async def _cancel_jobs_of_user(canceling: Canceling, request: RequestContext) -> list[bytes]:
    """The user is in requesting-user-name. Cancel-My-Jobs would take the Jobs of whoever logged in."""
    requester, jobs = request.requester, request.system.store.jobs
    named = canceling.of_named_user and request.attributes.one("requesting-user-name")
    user = normalize("NFC", named or requester.owner.name)
    own = user == normalize("NFC", requester.owner.name)
    if not own:
        requester.require_role(Role.OPERATOR, "canceling the jobs of someone else")
    job_queue = request.printer.job_queue
    job_ids = [
        job_id
        for job_id in (job_queue.ids() if canceling.purging else job_queue.ids(UNFINISHED_BUCKETS))
        if normalize("NFC", jobs[job_id].owner.name) == user and requester.manages(jobs[job_id])
    ]
    if canceling.purging:
        await request.system.jobs.remove(job_ids)
    else:
        await request.system.jobs.cancel_each(job_ids, f"job-canceled-by-{'user' if own else 'operator'}")
    return []
