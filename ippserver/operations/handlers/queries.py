"""Get-Printer-Attributes, Get-Jobs and Get-Job-Attributes (RFC 8011 sections 4.2.5, 4.2.6 and 4.3.4)."""

import asyncio
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice

from ...model.attributes.definitions import JOB, PRINTER
from ...model.attributes.syntax import MAX
from ...model.codes import JobState, Status
from ...model.errors import IppError, refusal
from ...model.jobs.job_queue import UNFINISHED_BUCKETS, Bucket
from ...model.jobs.ticket import NOT_SUPPORTED
from ...model.printers.capabilities import WHICH_JOBS
from ...model.transitions import FINISHED, UNFINISHED
from ...wire import Attribute
from ...wire.encoding import encode_attribute
from ..request.context import RequestContext
from ..response.job_attributes import job_group
from ..response.job_listing import FEWEST_IN_A_TURN, JobListing
from ..response.printer_attributes import printer_group
from ..response.requested_attributes import requested, selected
from .submission import format_faults, supplied_format

_WHICH = {
    **{state.keyword: frozenset([state]) for state in JobState},
    "not-completed": UNFINISHED,
    "completed": FINISHED,
    "all": UNFINISHED | FINISHED,
}
_DATABASE = "media-col-database"


async def get_printer_attributes(request: RequestContext) -> list[bytes]:
    attributes, format = request.attributes, queried_format(request)
    asked = requested(attributes, PRINTER, ("all",))
    if _DATABASE not in asked or not attributes.only(["first-index", "limit"]):
        return [printer_group(request, request.printer, asked, format)]
    database = request.printer.settings.values_for(format)[_DATABASE]  # in pages: PWG 5100.13 section 8.2
    page = database[attributes.one("first-index", 1) - 1 :][: attributes.one("limit", MAX)]
    others = printer_group(request, request.printer, asked - {_DATABASE}, format)
    return [others + encode_attribute(_DATABASE, page) if page else others]


def queried_format(request: RequestContext) -> str:
    format = supplied_format(request)
    if "document-format" in request.attributes and (faults := list(format_faults(request, format))):
        raise refusal(faults)
    return format


async def get_job_attributes(request: RequestContext) -> list[bytes]:
    return [job_group(request, request.job, _job_names(requested(request.attributes, JOB, ("all",))))]


async def get_jobs(request: RequestContext) -> list[bytes]:
    attributes = request.attributes
    mine, limit, skip = (
        attributes.one("my-jobs"),
        attributes.one("limit", MAX),
        attributes.one("first-index", 1) - 1,
    )
    job_ids, states = (
        _listed(request) if "job-ids" in attributes else _which(request, MAX if mine else skip + limit)
    )
    listing = JobListing(request, _job_names(requested(attributes, JOB, ("job-uri", "job-id"))))
    find, printer = request.system.store.jobs.get, request.printer.key
    groups: list[bytes] = []
    remaining = iter(job_ids)
    while len(groups) < limit and (some := list(islice(remaining, listing.jobs_in_a_turn))):
        # They may have changed while other requests were served.
        jobs = [job for job in map(find, some) if job and job.state in states and job.printer == printer]
        if mine:
            jobs = list(filter(request.requester.owns, jobs))
        groups += listing.groups(jobs[skip : skip + limit - len(groups)])
        skip = max(0, skip - len(jobs))
        if len(some) >= FEWEST_IN_A_TURN:
            await asyncio.sleep(0)
    return groups


def _listed(request: RequestContext) -> tuple[Iterable[int], Collection[JobState]]:
    if clashing := request.attributes.only(["limit", "my-jobs", "which-jobs"]):  # PWG 5100.7 section 7.4
        returned = (Attribute(*item) for item in (request.attributes.only(["job-ids"]) | clashing).items())
        raise IppError(
            Status.CONFLICTING_ATTRIBUTES, f"job-ids cannot go with {' or '.join(clashing)}", returned
        )
    return dict.fromkeys(request.attributes.all("job-ids")), _WHICH["all"]


def _which(request: RequestContext, most: int) -> tuple[Iterable[int], Collection[JobState]]:
    states = _WHICH.get(request.attributes.one("which-jobs", "not-completed"))
    if states is None:
        returned = Attribute("which-jobs", request.attributes["which-jobs"])
        raise IppError(NOT_SUPPORTED, f"which-jobs must be one of {', '.join(WHICH_JOBS)}", [returned])
    buckets = [
        *(UNFINISHED_BUCKETS if states & UNFINISHED else ()),
        *([Bucket.FINISHED] if states & FINISHED else ()),
    ]
    return request.printer.job_queue.ids(
        buckets, most if states >= UNFINISHED or states == FINISHED else MAX
    ), states


@lru_cache(maxsize=256)
def _job_names(asked: frozenset[str]) -> tuple[str, ...]:
    return selected(JOB, asked, "job-description")
