"""`ippserver report` reads the state folder of a real server."""

import csv
import io
import json
from contextlib import closing
from datetime import date, timedelta

import pytest
from click.testing import CliRunner

from ippserver.cli import main
from ippserver.model.codes import Operation
from tests.support import documents
from tests.support.servers import ServerProcess
from tests.support.waiting import eventually

HOSTILE = '=cmd("a","b")\u202e'
COLUMNS = ["user", "printer", "jobs", "impressions", "sheets", "uncounted"]
ROWS = [[HOSTILE, "inbox", 1, 1, 1, 0], ["ann", "inbox", 3, 7, 5, 1], ["山田", "inbox", 1, 0, 0, 0]]


def run(state_dir, *options):
    return CliRunner().invoke(main, ["report", "--state-dir", str(state_dir), *options])


def rows(server, *options):
    result = run(server.state_dir, "--format", "json", *options)
    assert result.exit_code == 0, result.output
    return [[row[column] for column in COLUMNS] for row in json.loads(result.stdout)]


def wait_for(server, expected):
    eventually(lambda: rows(server) == expected, explain=lambda: rows(server))


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """Return a server that keeps no history, and is still running."""
    with closing(
        ServerProcess(tmp_path_factory.mktemp("report"), {"limits": {"finished-jobs": 0}})
    ) as server:
        ann = server.start().client(user="ann")
        ann.print_job(documents.pdf(pages=3), job={"copies": 2, "sides": "two-sided-long-edge"})
        ann.print_job()
        ann.print_job(b"\x1bEPCL is not counted")
        ann.send(Operation.CANCEL_JOB, job_id=ann.print_job(job={"job-hold-until": "indefinite"})).ok()
        ann.as_user(HOSTILE).print_job()
        empty = ann.as_user("山田")
        empty.send_document(empty.create_job(), b"")
        wait_for(server, ROWS)
        eventually(lambda: ann.jobs(which="all") == [])
        yield server


def test_the_table_lines_up_and_has_a_total(used):
    assert run(used.state_dir).stdout.splitlines() == [
        "user            printer  jobs  impressions  sheets  uncounted",
        '=cmd("a","b")?  inbox       1            1       1          0',
        "ann             inbox       3            7       5          1",
        "山田            inbox       1            0       0          0",
        "total                       5            8       6          1",
    ]


def test_a_name_in_csv_is_one_cell_and_no_formula(used):
    table = list(csv.reader(io.StringIO(run(used.state_dir, "--format", "csv").stdout)))
    assert table == [
        COLUMNS,
        [f"'{HOSTILE}", *["inbox", "1", "1", "1", "0"]],
        *([*map(str, row)] for row in ROWS[1:]),
    ]


def test_a_period_includes_both_its_ends(used):
    days = [str(date.today() + timedelta(offset)) for offset in (-2, -1, 0, 1)]  # midnight may have passed
    assert rows(used, "--since", days[1], "--until", days[2]) == ROWS
    assert rows(used, "--until", days[0]) == rows(used, "--since", days[3]) == []
    by_day = [row for day in days for row in rows(used, "--since", day, "--until", day)]
    assert sum(row[2] for row in by_day) == 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--since", "2030-01-02", "--until", "2030-01-01"], "--since is after --until"),
        (["--since", "May"], "--since"),
        ([], "nowhere"),
    ],
)
def test_a_mistake_is_named_and_makes_no_folder(tmp_path, options, cause):
    result = run(tmp_path / "nowhere", *options)
    assert (result.exit_code != 0, cause in result.stderr, list(tmp_path.iterdir())) == (True, True, [])


def test_totals_outlive_a_crash_and_a_purge_and_count_each_printing_once(serve_process):
    server = serve_process()
    client = server.client(user="ann")
    job_id = client.print_job(documents.pdf(pages=2))
    client.wait_for_state(job_id, "completed")
    server.kill()  # as a rule before the count
    assert [row[:3] for row in rows(server)] == [["ann", "inbox", 1]]
    wait_for(server.start(), [["ann", "inbox", 1, 2, 2, 0]])

    client.send(Operation.RESTART_JOB, job_id=job_id).ok()
    wait_for(server, twice := [["ann", "inbox", 2, 4, 4, 0]])
    server.admin().send(Operation.PURGE_JOBS).ok()
    server.restart().stop()
    assert rows(server) == twice
