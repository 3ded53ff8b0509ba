"""job-impressions and job-media-sheets, as clients see them."""

import asyncio

import pytest

from ippserver.documents.worker.pool import WorkerPool
from ippserver.model.codes import Operation
from ippserver.wire import Range
from tests.conversion.looking import labelled
from tests.support.values import NO_VALUE, UNKNOWN
from tests.support.waiting import eventually

FIVE = labelled(*"abcde")


def test_a_waiting_job_is_counted_again_when_it_is_changed(office):
    client = office.server.client("folder")
    job_id = office.submit("folder", FIVE, job_hold_until="indefinite", copies=2)
    job = office.counted("folder", job_id)
    assert (job["job-impressions"], job["job-media-sheets"], job["job-impressions-completed"]) == (5, 10, 0)

    client.send(
        Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"number-up": 2, "sides": "two-sided-long-edge"}
    ).ok()
    job = office.counted("folder", job_id)
    assert (job["job-impressions"], job["job-media-sheets"]) == (3, 4)
    client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
    assert office.result("folder", job_id).counts == (3, 6, 4)


@pytest.mark.parametrize(
    ("attributes", "limit"),
    [({}, "job-impressions-supported"), ({"number_up": 2, "copies": 2}, "job-media-sheets-supported")],
)
def test_a_job_over_a_limit_is_aborted_before_anything_is_printed(office, attributes, limit):
    job_id = office.submit("rationed", FIVE, **attributes)
    job = office.ended("rationed", job_id)
    assert (job["job-state"], job["job-impressions-completed"]) == (8, 0)
    assert limit in job["job-state-message"]
    assert not list(office.server.folder.glob(f"rationed/{job_id}-*"))


def test_a_limit_counts_only_the_pages_that_are_printed(office):
    assert office.print("rationed", FIVE, page_ranges=Range(1, 3)).counts == (3, 3, 3)


def test_a_damaged_pdf_that_needs_nothing_passes_and_its_pages_are_unknown(office):
    printed = office.print("pdf", b"%PDF-1.4\nnothing more")
    assert printed.document == b"%PDF-1.4\nnothing more"
    assert office.counted("pdf", printed.job["job-id"])["job-media-sheets-completed"] == UNKNOWN


def test_neither_the_reply_nor_a_pass_through_waits_for_the_count(serve, monkeypatch):
    async def never(*_):
        await asyncio.Event().wait()

    monkeypatch.setattr(WorkerPool, "count", never)
    client = serve().client()
    assert client.wait_for_state(client.print_job(FIVE), "completed")["job-impressions"] == NO_VALUE


def test_a_fault_in_one_count_does_not_end_the_counting(serve, monkeypatch):
    answers = [RuntimeError("a fault of ours"), 7]

    async def count(*_):
        if isinstance(answer := answers.pop(0), Exception):
            raise answer
        return answer

    monkeypatch.setattr(WorkerPool, "count", count)
    server = serve()
    server.tracebacks_allowed = True
    client = server.client()
    jobs = [client.print_job(), client.print_job()]
    eventually(lambda: [client.job(job_id)["job-impressions"] for job_id in jobs] == [UNKNOWN, 7])
    assert "a fault of ours" in server.log
