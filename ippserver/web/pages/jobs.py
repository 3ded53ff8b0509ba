"""The queue, a Job's page, and what can be done to a Job."""

import time
from collections.abc import Callable
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from aiohttp import web

from ...model.attributes.definitions import JOB
from ...model.attributes.notation import format_values
from ...model.attributes.values import EMPTY, Attributes
from ...model.codes import CupsOperation, JobState, Operation
from ...model.errors import IppError
from ...model.jobs.job import HELD_UNTIL, INCOMING, STOPPING, Job
from ...model.transitions import SUSPENDED, WAITING
from ...operations.request.requester import Requester
from ...operations.request.validation import bad_request
from .. import labels
from ..forms import Form
from ..local_client import LocalClient
from ..rendering import render
from ..request import GUEST
from . import job_list
from .documents import readable
from .previews import can_preview

_FILTERS = ("state", "printer", "text", "page")


class Action(NamedTuple):
    label: str
    code: IntEnum
    suits: Callable[[Job], bool]  # whether to offer it; the operation has the last word


def _is_held(job: Job) -> bool:
    return HELD_UNTIL in job.reasons


def _waits_here(job: Job) -> bool:
    return job.state in WAITING and not job.is_at_device


ACTIONS = {
    "hold": Action("Hold", Operation.HOLD_JOB, lambda job: _waits_here(job) and not _is_held(job)),
    "release": Action("Release", Operation.RELEASE_JOB, _is_held),
    "resume": Action("Resume", Operation.RESUME_JOB, lambda job: job.state in SUSPENDED),
    "cancel": Action(
        "Cancel", Operation.CANCEL_JOB, lambda job: not (job.finished or STOPPING in job.reasons)
    ),
    "reprint": Action("Reprint", Operation.REPROCESS_JOB, lambda job: job.restartable),
    "move": Action(
        "Move", CupsOperation.CUPS_MOVE_JOB, lambda job: _waits_here(job) and INCOMING not in job.reasons
    ),
}


class Summary(NamedTuple):
    """A Job as this visitor may see it."""

    id: int
    printer: str
    title: str | None
    owner: str | None
    state: JobState
    said: str
    why: list[str]
    percent: int | None
    k_octets: int
    pages: int | None
    created: datetime
    actions: dict[str, str]


def _summary(desk: LocalClient, requester: Requester, job: Job, seen: Attributes) -> Summary:
    printer, state = desk.printer_of(job), JobState(seen.one("job-state"))
    owner, size = seen.one("job-originating-user-name"), seen.one("job-k-octets")
    if owner and GUEST.fullmatch(owner) and not job.owner.authenticated:
        owner = "This browser" if owner == desk.browser.guest_name else f"Guest {owner[6:10]}"
    done = min(100, 100 * seen.one("job-k-octets-processed") // max(1, size))
    offered = ACTIONS if desk.manages(requester, job) else {}
    return Summary(
        job.id,
        printer.name,
        seen.one("job-name"),
        owner,
        state,
        labels.JOB_STATES[state],
        _why(job, seen),
        done if state == JobState.PROCESSING else None,
        size,
        seen.one("job-impressions"),
        seen.one("date-time-at-creation").to_datetime().astimezone(),
        {name: one.label for name, one in offered.items() if one.suits(job) and desk.may(one.code, printer)},
    )


def _why(job: Job, seen: Attributes) -> list[str]:
    keywords = seen.all("job-state-reasons")
    why = labels.reasons(one for one in keywords if not (one == HELD_UNTIL and job.release_at))
    if job.release_at and _is_held(job):
        # A client can name a time that falls in the year 10000 here, which a datetime cannot hold.
        why.insert(0, time.strftime("It is held until %Y-%m-%d %R %Z.", time.localtime(job.release_at)))
    if job.state == JobState.PENDING and (ahead := seen.one("number-of-intervening-jobs")):
        why.append("1 job is ahead of it." if ahead == 1 else f"{ahead:,} jobs are ahead of it.")
    if job.message and "job-state-message" in seen:
        why.append(labels.sentence(seen.one("job-state-message")))
    return why


async def queue_page(desk: LocalClient) -> web.Response:
    query = {name: desk.browser.query[name][:255] for name in _FILTERS if desk.browser.query.get(name)}
    number = query.get("page", "1")
    if query.get("state", "") not in job_list.WHICH:
        raise bad_request(f"state must be one of {', '.join(filter(None, job_list.WHICH))}")
    if not (number.isascii() and number.isdigit() and int(number)):
        raise bad_request("page must be a number, from 1")
    page, calls, closed = int(number), {}, []
    for printer in [desk.printer(query["printer"])] if "printer" in query else desk.printers():
        try:
            calls[printer.key] = desk.dry_run(Operation.GET_JOBS, printer)
        except IppError as error:
            if "printer" in query:
                raise
            closed.append(error)
    which, text = job_list.WHICH[query.get("state", "")], query.get("text", "").strip()
    jobs = await job_list.chosen(desk, calls, which, text, (page - 1) * job_list.PAGE)
    rows = await job_list.read(desk, jobs[: job_list.PAGE])
    return await render(
        desk.browser,
        "queue",
        jobs=[_summary(desk, calls[job.printer].requester, job, seen) for job, seen in rows],
        query=query,
        back=urlencode(query),
        states=job_list.WHICH,
        printers=[printer.name for printer in desk.printers()],
        unfinished=sum(call.printer.job_queue.unfinished for call in calls.values()),
        closed=closed,
        page=page,
        earlier=page > 1 and urlencode(query | {"page": page - 1}),
        later=len(jobs) > job_list.PAGE and urlencode(query | {"page": page + 1}),
    )


async def job_page(desk: LocalClient, job_id: str, error: IppError | None = None) -> web.Response:
    job = desk.system.store.job(int(job_id))
    printer = desk.printer_of(job)
    desk.dry_run(Operation.GET_JOB_ATTRIBUTES, printer)  # or each refresh would log a refusal
    [seen], call = await desk.ask(Operation.GET_JOB_ATTRIBUTES, printer, {"job-id": job.id})
    summary = _summary(desk, call.requester, job, seen)
    attributes = {
        name: format_values(JOB[name], seen[name]) for name in sorted(seen) if seen.one(name) is not None
    }
    manages = desk.manages(call.requester, job)
    in_line = not (job.finished or job.state == JobState.PENDING_HELD)
    documents = readable(call.requester, job) if manages else {}
    return await render(
        desk.browser,
        "job",
        error,
        job=summary,
        attributes=attributes | {"job-state": summary.state.keyword},
        note=seen.one("job-message-from-operator"),
        trouble=labels.trouble(printer.status.reasons, printer.status.message) if in_line else [],
        manages=manages,
        retained=job.retained,
        documents=documents,
        preview=1 in documents and can_preview(documents[1]),
        others=[other.name for other in desk.printers() if other is not printer],
    )


async def act_on_job(desk: LocalClient, job_id: str) -> web.Response:
    form = await Form.read(desk.browser)
    job, group = desk.system.store.job(int(job_id)), EMPTY
    if not (action := ACTIONS.get(form.one("action"))):
        raise bad_request(f"action must be one of {', '.join(ACTIONS)}")
    if action is ACTIONS["move"]:
        uri = desk.uri(desk.printer(form.one("printer")))
        group = Attributes({"job-printer-uri": JOB["job-printer-uri"].of(uri)})
    try:
        made = (await desk.act_on(job, action.code, group)).groups
    except IppError as error:
        return await job_page(desk, job_id, error)
    if "back" in form.fields:
        query = {name: value for name, value in parse_qsl(form.one("back")) if name in _FILTERS}
        return desk.browser.see("jobs", **query)
    return desk.browser.see(f"jobs/{made[0].one('job-id') if made else job.id}")
