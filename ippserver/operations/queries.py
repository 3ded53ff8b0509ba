"""Get-Printer-Attributes, Get-Jobs and Get-Job-Attributes (RFC 8011 sections 4.2.5, 4.2.6 and 4.3.4)."""

import asyncio
from functools import lru_cache

from ..model.errors import IppError, refusal
from ..model.lineup import UNFINISHED_LANES, Lane
from ..model.syntax import MAX
from ..model.table import JOB, PRINTER
from ..model.ticket import NOT_SUPPORTED
from ..wire import Attribute
from .call import Call
from .job_attributes import job_group
from .printer_attributes import printer_group
from .selection import requested, selected
from .submission import format_faults, supplied_format

_LANES = {"not-completed": UNFINISHED_LANES, "completed": (Lane.FINISHED,)}
_JOBS_IN_A_TURN = 50  # then other requests are served


async def get_printer_attributes(call: Call) -> list[bytes]:
    return [
        printer_group(call, call.printer, requested(call.attributes, PRINTER, ("all",)), queried_format(call))
    ]


def queried_format(call: Call) -> str:
    format = supplied_format(call)
    if "document-format" in call.attributes and (faults := list(format_faults(call, format))):
        raise refusal(faults)
    return format


async def get_job_attributes(call: Call) -> list[bytes]:
    return [job_group(call, call.job, _job_names(requested(call.attributes, JOB, ("all",))))]


async def get_jobs(call: Call) -> list[bytes]:
    attributes = call.attributes
    which = attributes.one("which-jobs", "not-completed")
    if which not in _LANES:
        returned = Attribute("which-jobs", attributes["which-jobs"])
        raise IppError(NOT_SUPPORTED, f"which-jobs must be one of {', '.join(_LANES)}", [returned])
    names = _job_names(requested(attributes, JOB, ("job-uri", "job-id")))
    mine, limit = attributes.one("my-jobs"), attributes.one("limit", MAX)
    groups: list[bytes] = []
    for count, job_id in enumerate(call.printer.lineup.ids(_LANES[which]), 1):
        job = call.queue.ledger.jobs.get(job_id)
        if job and job.finished == (which == "completed") and (not mine or call.requester.owns(job)):
            groups.append(job_group(call, job, names))
            if len(groups) >= limit:
                break
        if count % _JOBS_IN_A_TURN == 0:
            await asyncio.sleep(0)
    return groups


@lru_cache(maxsize=256)
def _job_names(asked: frozenset[str]) -> tuple[str, ...]:
    return selected(JOB, asked, "job-description")
