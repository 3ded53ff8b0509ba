"""`ippserver report` counts jobs and pages by user and printer."""

import csv
import json
import os
import sys
from collections.abc import Sequence
from datetime import datetime

import click

from spool.local.offline import read_records

from ...config.load import state_dir_of
from ...queue.state.records import unpack
from ...queue.state.usage import USAGE, Usage
from ...state_folder import SPOOL
from ..errors import plain_errors
from ..options import state_options
from ..tables import echo_table

_COLUMNS = ("user", "printer", "jobs", "impressions", "sheets", "uncounted")
_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@click.option("--since", type=_DAY, metavar="YYYY-MM-DD", help="The first day to include.")
@click.option("--until", type=_DAY, metavar="YYYY-MM-DD", help="The last day to include.")
@click.option("--format", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@state_options
def report(
    since: datetime | None, until: datetime | None, format: str, config: str | None, state_dir: str | None
) -> None:
    """Count completed jobs and their pages, by user and printer."""
    first, last = (since or datetime.min).date().isoformat(), (until or datetime.max).date().isoformat()
    if first > last:
        raise click.UsageError("--since is after --until")
    with plain_errors():
        stored = read_records(state_dir_of(config, os.environ, state_dir) / SPOOL, USAGE)
    totals: dict[tuple[str, str], Usage] = {}
    for usage in (unpack(body, Usage) for body in stored):
        if first <= usage.day <= last:
            key = usage.user, usage.printer
            totals[key] = totals[key].plus(usage) if key in totals else usage
    rows = [[getattr(totals[key], column) for column in _COLUMNS] for key in sorted(totals)]
    if format == "json":
        click.echo(json.dumps([dict(zip(_COLUMNS, row, strict=True)) for row in rows], indent=2))
    elif format == "csv":
        csv.writer(sys.stdout).writerows([_COLUMNS, *map(_without_formulas, rows)])
    else:
        sums = [sum(row[at] for row in rows) for at in range(2, len(_COLUMNS))]
        echo_table(_COLUMNS, [*rows, ["total", "", *sums]])


def _without_formulas(row: Sequence[str | int]) -> list[str | int]:
    """Put an apostrophe before each name that a spreadsheet would run as a formula."""
    return [
        f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@＝＋－＠") else cell
        for cell in row
    ]
