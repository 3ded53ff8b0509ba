"""Get-Printer-Attributes, Get-Jobs and Get-Job-Attributes (RFC 8011 sections 4.2.5, 4.2.6 and 4.3.4)."""

import asyncio
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import islice

from ...model.attributes.definitions import JOB, PRINTER
from ...model.attributes.syntax import MAX
from ...model.codes import JobState, Status
from ...model.errors import IppError, refusal
from ...model.jobs.job_queue import UNFINISHED_LANES, Lane
from ...model.jobs.ticket import NOT_SUPPORTED
from ...model.printers.capabilities import WHICH_JOBS
from ...model.transitions import FINISHED, UNFINISHED
from ...wire import Attribute
from ...wire.encoding import encode_attribute
from ..request.context import Call
from ..response.job_attributes import job_group
from ..response.job_listing import FEWEST_IN_A_TURN, Listing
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


async def get_printer_attributes(call: Call) -> list[bytes]:
    attributes, format = call.attributes, queried_format(call)
    asked = requested(attributes, PRINTER, ("all",))
    if _DATABASE not in asked or not attributes.only(["first-index", "limit"]):
        return [printer_group(call, call.printer, asked, format)]
    database = call.printer.settings.values_for(format)[_DATABASE]  # in pages: PWG 5100.13 section 8.2
    page = database[attributes.one("first-index", 1) - 1 :][: attributes.one("limit", MAX)]
    others = printer_group(call, call.printer, asked - {_DATABASE}, format)
    return [others + encode_attribute(_DATABASE, page) if page else others]


def queried_format(call: Call) -> str:
    format = supplied_format(call)
    if "document-format" in call.attributes and (faults := list(format_faults(call, format))):
        raise refusal(faults)
    return format


async def get_job_attributes(call: Call) -> list[bytes]:
    return [job_group(call, call.job, _job_names(requested(call.attributes, JOB, ("all",))))]


async def get_jobs(call: Call) -> list[bytes]:
    attributes = call.attributes
    mine, limit, skip = (
        attributes.one("my-jobs"),
        attributes.one("limit", MAX),
        attributes.one("first-index", 1) - 1,
    )
    job_ids, states = (
        _listed(call) if "job-ids" in attributes else _which(call, MAX if mine else skip + limit)
    )
    listing = Listing(call, _job_names(requested(attributes, JOB, ("job-uri", "job-id"))))
    find, printer = call.queue.ledger.jobs.get, call.printer.key
    groups: list[bytes] = []
    remaining = iter(job_ids)
    while len(groups) < limit and (some := list(islice(remaining, listing.jobs_in_a_turn))):
        # They may have changed while other requests were served.
        jobs = [job for job in map(find, some) if job and job.state in states and job.printer == printer]
        if mine:
            jobs = list(filter(call.requester.owns, jobs))
        groups += listing.groups(jobs[skip : skip + limit - len(groups)])
        skip = max(0, skip - len(jobs))
        if len(some) >= FEWEST_IN_A_TURN:
            await asyncio.sleep(0)
    return groups


def _listed(call: Call) -> tuple[Iterable[int], Collection[JobState]]:
    if clashing := call.attributes.only(["limit", "my-jobs", "which-jobs"]):  # PWG 5100.7 section 7.4
        returned = (Attribute(*item) for item in (call.attributes.only(["job-ids"]) | clashing).items())
        raise IppError(
            Status.CONFLICTING_ATTRIBUTES, f"job-ids cannot go with {' or '.join(clashing)}", returned
        )
    return dict.fromkeys(call.attributes.all("job-ids")), _WHICH["all"]


def _which(call: Call, most: int) -> tuple[Iterable[int], Collection[JobState]]:
    states = _WHICH.get(call.attributes.one("which-jobs", "not-completed"))
    if states is None:
        returned = Attribute("which-jobs", call.attributes["which-jobs"])
        raise IppError(NOT_SUPPORTED, f"which-jobs must be one of {', '.join(WHICH_JOBS)}", [returned])
    lanes = [
        *(UNFINISHED_LANES if states & UNFINISHED else ()),
        *([Lane.FINISHED] if states & FINISHED else ()),
    ]
    return call.printer.lineup.ids(lanes, most if states >= UNFINISHED or states == FINISHED else MAX), states


@lru_cache(maxsize=256)
def _job_names(asked: frozenset[str]) -> tuple[str, ...]:
    return selected(JOB, asked, "job-description")
