"""Bad documents, cancels and crashes."""

import re
from contextlib import suppress
from pathlib import Path

import pytest

from ippserver.model.codes import Operation
from tests.conversion.looking import A4, labelled, words
from tests.support import documents, rasters
from tests.support.environment import peer
from tests.support.waiting import eventually

ENDLESS = b"%!PS\n{} loop\n"
DAMAGED = "document-format-error"


def descendants(pid):
    """The name of each by its id."""
    found = {}
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in listing.read_text().split():
                found |= {child: Path(f"/proc/{child}/comm").read_text().strip()} | descendants(child)
    return found


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def interpreter_of(server):
    return eventually(lambda: [pid for pid, name in descendants(server.process.pid).items() if name == "gs"])[
        0
    ]


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        pytest.param(b"%PDF-1.4\nnothing more", DAMAGED, id="pdf"),
        pytest.param(documents.jpeg()[:60], DAMAGED, id="jpeg"),
        pytest.param(b"\x89PNG\r\n\x1a\nnothing more", DAMAGED, id="png"),
        pytest.param(rasters.apple_raster()[:-9], DAMAGED, id="raster"),
        pytest.param(labelled("secret", password="sesame"), "document-password-error", id="password"),
    ],
)
def test_a_bad_document_aborts_its_own_job_and_stays_in_the_spool(office, document, reason):
    job_id = office.submit("pcl", document)
    assert office.print("pcl", b"the next job").counts == (1, 1, 1)
    job = office.ended("pcl", job_id)
    assert job["job-state"] == 8
    assert {reason, "job-restartable"} <= set(job.all("job-state-reasons"))
    assert not re.search(r"Traceback|Error|/dev/fd|0x", job["job-state-message"])


def test_the_original_of_an_aborted_job_prints_once_it_needs_no_conversion(office):
    locked = labelled("secret", password="sesame")
    client, job_id = office.server.client("folder"), office.submit("folder", locked, number_up=2)
    client.wait_for_state(job_id, "aborted")
    client.send(Operation.RESTART_JOB, job_id=job_id, operation={"job-hold-until": "indefinite"}).ok()
    client.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"number-up": 1, "media": A4}).ok()
    client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
    printed = office.result("folder", job_id)
    assert printed.document == locked
    assert "without checking its size" in printed.job["job-state-message"]


def test_a_cancel_ends_the_conversion(office):
    peer("gs")
    client, job_id = office.server.client("pdf"), office.submit("pdf", ENDLESS)
    interpreter = interpreter_of(office.server)
    client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
    client.wait_for_state(job_id, "canceled")
    eventually(lambda: not is_running(interpreter))
    assert words(office.print("pdf", b"next").document) == ["next"]


def test_a_job_whose_conversion_is_cut_off_by_a_crash_prints_once(serve_process):
    peer("gs")
    slow = b"%!PS\nrealtime 1000 add {dup realtime lt {exit} if} loop pop\n" + documents.postscript("once")
    server = serve_process()
    job_id = server.client().print_job(slow)
    interpreter_of(server)
    workers = descendants(server.process.pid)
    server.kill()
    assert server.delivered() == []
    eventually(lambda: not any(map(is_running, workers)))

    server.start().client().wait_for_state(job_id, "completed")
    assert [words(path.read_bytes()) for path in server.delivered()] == [["once"]]
    maps = Path(f"/proc/{server.process.pid}/maps").read_text()
    assert re.findall(r"pdfium|pikepdf|numpy|PIL|fontTools", maps) == []
    server.stop()
    spool = server.state_dir / "spool"
    always = ("spool.db", "lock", "tally", "reserve")
    kept = [path for path in spool.rglob("*") if path.is_file() and not path.name.startswith(always)]
    assert [path.read_bytes() for path in kept] in ([], [slow])


def test_the_limits_of_the_configuration_reach_the_workers(serve):
    client = serve({"limits": {"pages": 2, "pixels": 1000}}).client()
    for document, key in [(b"1\f2\f3", "limits.pages"), (rasters.pwg_raster(), "limits.pixels")]:
        assert key in client.wait_for_state(client.print_job(document), "aborted")["job-state-message"]
