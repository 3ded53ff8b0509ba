"""Handles `cancel -u` and `cancel -x`, which say more than the standard operations can."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...model.codes import Operation
from ..request.context import OperationSpec, RequestContext, Result


class Canceling(NamedTuple):
    """Canceling holds what a request of `cancel` or `lprm` adds to its standard operation."""

    of_named_user: bool = False
    purging: bool = False

    def applied_to(self, spec: OperationSpec) -> OperationSpec:
        if self.purging and spec.code == Operation.CANCEL_JOB:
            return replace(spec, handler=_purge_job)
        if (self.of_named_user or self.purging) and spec.code == Operation.CANCEL_MY_JOBS:
            return replace(spec, handler=partial(_cancel_jobs_of_user, self), attributes=frozenset())
        return spec


async def _purge_job(request: RequestContext) -> Result:
    await request.actions.jobs.remove(request.caller, request.job)
    return Result()


async def _cancel_jobs_of_user(canceling: Canceling, request: RequestContext) -> Result:
    """Cancel the Jobs of the user in requesting-user-name, who need not be the one who logged in."""
    user = request.caller.claimed_name if canceling.of_named_user else None
    await request.actions.jobs.cancel_of_user(
        request.caller, request.printer, user, removing=canceling.purging
    )
    return Result()
