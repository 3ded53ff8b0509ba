"""Handles Get-Jobs and Get-Job-Attributes (RFC 8011 sections 4.2.6 and 4.3.4)."""

from functools import lru_cache

from ...actions.queries import ALL_STATES, JobFilter
from ...model.attributes.definitions import JOB
from ...model.attributes.syntax import MAX
from ...model.codes import JobState, Status
from ...model.errors import IppError
from ...model.jobs.ticket import NOT_SUPPORTED
from ...model.printers.capabilities import WHICH_JOBS
from ...model.transitions import FINISHED, UNFINISHED
from ...wire import Attribute
from ..request.context import RequestContext, Result
from ..response.job_attributes import job_group
from ..response.job_listing import job_groups
from ..response.requested_attributes import requested, selected

_WHICH = {
    **{state.keyword: frozenset([state]) for state in JobState},
    "not-completed": UNFINISHED,
    "completed": FINISHED,
    "all": ALL_STATES,
}


async def get_job_attributes(request: RequestContext) -> Result:
    view = request.actions.queries.get(request.caller, request.job)
    return Result([job_group(request, view, _job_names(requested(request.attributes, JOB, ("all",))))])


async def get_jobs(request: RequestContext) -> Result:
    cursor = request.actions.queries.list_jobs(request.caller, request.printer, _filter(request))
    names = _job_names(requested(request.attributes, JOB, ("job-uri", "job-id")))
    return Result(await job_groups(request, cursor, names))


def _filter(request: RequestContext) -> JobFilter:
    attributes = request.attributes
    skip = attributes.one("first-index", 1) - 1
    if "job-ids" in attributes:
        if clashing := attributes.only(["limit", "my-jobs", "which-jobs"]):  # PWG 5100.7 section 7.4
            returned = (Attribute(*item) for item in (attributes.only(["job-ids"]) | clashing).items())
            cause = f"job-ids cannot go with {' or '.join(clashing)}"
            request.refuse(IppError(Status.CONFLICTING_ATTRIBUTES, cause, returned))
        return JobFilter(ALL_STATES, attributes.all("job-ids"), skip=skip)
    states = _WHICH.get(attributes.one("which-jobs", "not-completed"))
    if states is None:
        cause = f"which-jobs must be one of {', '.join(WHICH_JOBS)}"
        request.refuse(IppError(NOT_SUPPORTED, cause, [Attribute("which-jobs", attributes["which-jobs"])]))
    return JobFilter(states, None, attributes.one("my-jobs", False), skip, attributes.one("limit", MAX))


@lru_cache(maxsize=256)
def _job_names(asked: frozenset[str]) -> tuple[str, ...]:
    return selected(JOB, asked, "job-description")
