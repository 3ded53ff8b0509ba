"""cancel -u and cancel -x, which say more than the standard operations can."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

from ...model.codes import Operation, Role
from ...model.jobs.job_queue import UNFINISHED_LANES
from ..request.context import Call, Row


class Canceling(NamedTuple):
    of_named_user: bool = False
    purging: bool = False

    def applied_to(self, row: Row) -> Row:
        if row.code == Operation.CANCEL_JOB and self.purging:
            return replace(row, handler=_purge_job)
        if row.code == Operation.CANCEL_MY_JOBS and (self.of_named_user or self.purging):
            return replace(row, handler=partial(_cancel_jobs_of_user, self), attributes=frozenset())
        return row


async def _purge_job(call: Call) -> list[bytes]:
    await call.queue.jobs.remove([call.job.id])
    return []


async def _cancel_jobs_of_user(canceling: Canceling, call: Call) -> list[bytes]:
    """The user is in requesting-user-name. Cancel-My-Jobs would take the Jobs of whoever logged in."""
    requester, jobs = call.requester, call.queue.ledger.jobs
    named = canceling.of_named_user and call.attributes.one("requesting-user-name")
    user = normalize("NFC", named or requester.owner.name)
    own = user == normalize("NFC", requester.owner.name)
    if not own:
        requester.require_role(Role.OPERATOR, "canceling the jobs of someone else")
    lineup = call.printer.lineup
    job_ids = [
        job_id
        for job_id in (lineup.ids() if canceling.purging else lineup.ids(UNFINISHED_LANES))
        if normalize("NFC", jobs[job_id].owner.name) == user and requester.manages(jobs[job_id])
    ]
    if canceling.purging:
        await call.queue.jobs.remove(job_ids)
    else:
        await call.queue.jobs.cancel_each(job_ids, f"job-canceled-by-{'user' if own else 'operator'}")
    return []
