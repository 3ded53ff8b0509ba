"""Chooses the Jobs of one page of the queue, and reads them with Get-Jobs."""

import asyncio
from collections.abc import Collection, Iterator
from heapq import merge
from typing import NamedTuple

from ...model.attributes.values import Attributes
from ...model.codes import JobState, Operation
from ...model.jobs.job import Job
from ...model.jobs.job_queue import UNFINISHED_BUCKETS, Bucket
from ...model.printers.printer import Printer
from ...model.transitions import FINISHED, UNFINISHED
from ...operations.request.context import RequestContext
from ...operations.response.encoding import JOB_GROUP
from ...operations.response.job_attributes import job_group
from ..local_client import LocalClient

PAGE = 50
_JOBS_IN_A_TURN = 500  # then other requests are served
_SEARCHED = ("job-name", "job-originating-user-name")
_COLUMNS = [
    *_SEARCHED,
    *("job-id", "job-state", "job-state-reasons", "job-state-message", "job-k-octets"),
    *("job-k-octets-processed", "job-impressions", "date-time-at-creation", "number-of-intervening-jobs"),
]


class Which(NamedTuple):
    label: str
    buckets: Collection[Bucket]
    states: Collection[JobState]


WHICH = {
    "": Which("All jobs", tuple(Bucket), UNFINISHED | FINISHED),
    "unfinished": Which("Not finished", UNFINISHED_BUCKETS, UNFINISHED),
    "held": Which("Held", [Bucket.HELD], UNFINISHED),
    "finished": Which("Finished", [Bucket.FINISHED], FINISHED),
    "failed": Which("Failed", [Bucket.FINISHED], [JobState.ABORTED]),
}


async def chosen(
    desk: LocalClient, calls: dict[str, RequestContext], which: Which, text: str, skip: int
) -> list[Job]:
    """One more than a page, if there are. `calls` has a checked Get-Jobs for each Printer's key."""
    found: list[Job] = []
    text = text.casefold()
    printers = [call.printer for call in calls.values()]
    for count, job in enumerate(_in_order(desk, printers, which.buckets), 1):
        call = calls.get(job.printer)
        if call and job.state in which.states and (not text or _matches(call, job, text)):
            if skip:
                skip -= 1
            elif all(job.id != other.id for other in found):  # it may have changed lanes meanwhile
                found.append(job)
                if len(found) > PAGE:
                    break
        if count % _JOBS_IN_A_TURN == 0:
            await asyncio.sleep(0)
    return found


def _in_order(desk: LocalClient, printers: list[Printer], buckets: Collection[Bucket]) -> Iterator[Job]:
    """Each Printer's Jobs stay in the order in which they will print; the finished come newest first."""
    jobs = desk.system.store.jobs
    for bucket in buckets:
        runs = [filter(None, map(jobs.get, printer.job_queue.ids([bucket]))) for printer in printers]
        yield from merge(*runs, key=lambda job: -job.finished_at if job.finished_at else job.id)


def _matches(call: RequestContext, job: Job, text: str) -> bool:
    """A search must not tell of what the visitor may not read."""
    return text == str(job.id) or any(
        text in job.attributes.one(name, "").casefold() and job_group(call, job, (name,)) != JOB_GROUP
        for name in _SEARCHED
    )


async def read(desk: LocalClient, jobs: list[Job]) -> list[tuple[Job, Attributes]]:
    described = {}
    for printer in dict.fromkeys(map(desk.printer_of, jobs)):
        asked = {
            "job-ids": [job.id for job in jobs if job.printer == printer.key],
            "requested-attributes": _COLUMNS,
        }
        for group in (await desk.ask(Operation.GET_JOBS, printer, asked)).groups:
            described[group.one("job-id")] = group
    return [(job, described[job.id]) for job in jobs if job.id in described]
