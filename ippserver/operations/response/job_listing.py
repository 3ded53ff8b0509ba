"""Encodes the Jobs of a Get-Jobs. Clients poll it, and few Jobs change between two polls."""

import asyncio
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache

from ...actions.descriptions.job import JobView
from ...actions.queries import JobCursor
from ...model.codes import JobState, PrinterState
from ...model.jobs.job import Job
from ..request.context import RequestContext
from .job_attributes import job_group

# Between two turns of the event loop: Jobs that must be encoded, and Jobs whose octets were kept.
_FEWEST_IN_A_TURN, _MOST_IN_A_TURN = 20, 250
_MOST_KEPT = 20_000
_CHANGE_BY_THEMSELVES = frozenset({"job-printer-up-time", "number-of-intervening-jobs"})

_Kept = dict[int, tuple[Job, bytes]]


async def job_groups(request: RequestContext, cursor: JobCursor, names: tuple[str, ...]) -> list[bytes]:
    """Encode all the cursor's Jobs, serving other requests in between."""
    groups: list[bytes] = []
    count = _FEWEST_IN_A_TURN
    while True:
        encoded = _append(groups, request, cursor, cursor.take(count), names)
        if cursor.exhausted:
            return groups
        count = _FEWEST_IN_A_TURN if encoded > 2 else min(2 * count, _MOST_IN_A_TURN)
        await asyncio.sleep(0)


def _append(
    groups: list[bytes],
    request: RequestContext,
    cursor: JobCursor,
    jobs: Sequence[Job],
    names: tuple[str, ...],
) -> int:
    """Append a group for each Job. Returns how many had to be encoded afresh."""
    printer, requester = cursor.printer, cursor.requester
    if not _CHANGE_BY_THEMSELVES.isdisjoint(names):
        groups += [job_group(request, JobView(job, printer, requester), names) for job in jobs]
        return len(jobs)
    # All that a Job's attributes depend on, apart from the Job and how much of it is seen.
    stopped = printer.status.state == PrinterState.STOPPED
    kept_by_sight = _kept_for((printer, printer.name, stopped, request.presenter, names))
    sees_others, owns, encoded = requester.sees_others_jobs(printer), requester.owns, 0
    for job in jobs:
        kept = kept_by_sight[sees_others or owns(job)]
        found = kept.get(job.id)
        if found is None or found[0] is not job:
            found = job, job_group(request, JobView(job, printer, requester), names)
            encoded += 1
            if job.state != JobState.PROCESSING and _has_room(kept, request.actions.lookup.jobs):
                kept[job.id] = found
        groups.append(found[1])
    return encoded


@lru_cache(maxsize=4)
def _kept_for(listing: Hashable) -> tuple[_Kept, _Kept]:
    """Return one listing's kept groups: those without the private attributes, and those with them."""
    return {}, {}


def _has_room(kept: _Kept, jobs: Mapping[int, Job]) -> bool:
    """Tell whether one more can be kept. When full, start afresh if the oldest has changed or gone."""
    if len(kept) < _MOST_KEPT:
        return True
    oldest, _ = next(iter(kept.values()))
    if jobs.get(oldest.id) is not oldest:
        kept.clear()
    return not kept
