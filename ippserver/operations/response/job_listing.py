"""Encodes the Jobs of a Get-Jobs. Clients poll it, and few Jobs change between two polls."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from ...model.codes import JobState, PrinterState
from ...model.jobs.job import Job
from ..request.context import RequestContext
from .job_attributes import job_group

# Between two turns of the event loop: Jobs that must be encoded, and Jobs whose octets were kept.
FEWEST_IN_A_TURN, _MOST_IN_A_TURN = 20, 250
_MOST_KEPT = 20_000
_CHANGE_BY_THEMSELVES = frozenset({"job-printer-up-time", "number-of-intervening-jobs"})

_Kept = dict[int, tuple[Job, bytes]]


@lru_cache(maxsize=4)
def _kept_for(listing: Hashable) -> tuple[_Kept, _Kept]:
    """As a Job's owner sees it, and as others do."""
    return {}, {}


class JobListing:
    def __init__(self, request: RequestContext, names: tuple[str, ...]) -> None:
        self.jobs_in_a_turn = FEWEST_IN_A_TURN
        self._request = request
        self._names = names
        self._keeps = _CHANGE_BY_THEMSELVES.isdisjoint(names)

    def groups(self, jobs: Sequence[Job]) -> list[bytes]:
        request, printer = self._request, self._request.printer
        if not self._keeps:
            return [job_group(request, job, self._names) for job in jobs]
        # All that a Job's attributes depend on, apart from the Job and whether it is hidden.
        stopped = printer.status.state == PrinterState.STOPPED
        kept_by_hiding = _kept_for((printer, printer.name, stopped, request.presenter, self._names))
        private, manages = printer.policy.private_jobs, request.requester.manages
        groups, encoded = [], 0
        for job in jobs:
            kept = kept_by_hiding[private and not manages(job)]
            found = kept.get(job.id)
            if found is None or found[0] is not job:
                found = job, job_group(request, job, self._names)
                encoded += 1
                if job.state != JobState.PROCESSING and (len(kept) < _MOST_KEPT or _made_room(kept, request)):
                    kept[job.id] = found
            groups.append(found[1])
        self.jobs_in_a_turn = (
            FEWEST_IN_A_TURN if encoded > 2 else min(2 * self.jobs_in_a_turn, _MOST_IN_A_TURN)
        )
        return groups


def _made_room(kept: _Kept, request: RequestContext) -> bool:
    """Start afresh once the oldest has changed or gone, as the others will have."""
    oldest, _ = next(iter(kept.values()))
    if request.system.store.jobs.get(oldest.id) is not oldest:
        kept.clear()
    return not kept
