"""`ippserver jobs` lists a server's jobs, which it asks for with Get-Jobs."""

import asyncio
from typing import BinaryIO

import click

from ...model.attributes.values import Attributes
from ...model.codes import JobState, Operation
from ...wire import GroupTag
from ..client import Session, connection_options, one_line_errors, printer_uri
from ..tables import echo_table

_HEADINGS = ("job", "printer", "user", "title", "KiB", "state")
_ASKED = (
    "job-id",
    "job-printer-uri",
    "job-originating-user-name",
    "job-name",
    "job-k-octets",
    "job-state",
    "job-state-message",
)
_STATES = {state.value: state.keyword for state in JobState}


@click.command()
@click.option(
    "--limit",
    type=click.IntRange(1, 2000),
    default=20,
    show_default=True,
    help="The most unfinished jobs to list, and the most finished ones.",
)
@connection_options
def jobs(
    limit: int, printer: str | None, user: str | None, password_file: BinaryIO | None, config: str | None
) -> None:
    """List the jobs that are waiting, then those that finished last."""
    with one_line_errors():
        session = Session(printer_uri(printer, config, "/"), user, password_file)
        lists = asyncio.run(_list_jobs(session, limit + 1))
    if not any(lists):
        click.echo("There are no jobs.", err=True)
        return
    echo_table(_HEADINGS, [_row(job) for found in lists for job in found[:limit]])
    if any(len(found) > limit for found in lists):
        click.echo("There are more; raise --limit to see them.", err=True)


async def _list_jobs(session: Session, limit: int) -> list[list[Attributes]]:
    await session.log_in()
    asked = {"limit": limit, "requested-attributes": _ASKED}
    return [
        (await session.ask(Operation.GET_JOBS, asked | {"which-jobs": which})).groups(GroupTag.JOB)
        for which in ("not-completed", "completed")
    ]


def _row(job: Attributes) -> list[str | int]:
    return [
        job.one("job-id") or 0,
        str(job.one("job-printer-uri", "")).rpartition("/")[2],
        job.one("job-originating-user-name") or "-",
        job.one("job-name") or "-",
        job.one("job-k-octets") or 0,
        state_of(job),
    ]


def state_of(job: Attributes) -> str:
    return ": ".join(filter(None, [_STATES.get(job.one("job-state"), "unknown"), cause_of(job)]))


def cause_of(job: Attributes) -> str:
    """Return the job's state message, or "" if that only repeats the state."""
    message = str(job.one("job-state-message") or "")
    return "" if message == f"the job is {_STATES.get(job.one('job-state'))}" else message
