"""The queue copes with outputs that are slow, away or broken."""

import asyncio
import threading
import time
from itertools import pairwise

import pytest

from ippserver.backends import JobFailedError, OutputUnavailableError
from ippserver.model.codes import Operation, Status
from tests.support import plug_ins
from tests.support.documents import pdf
from tests.support.waiting import eventually

pytestmark = pytest.mark.usefixtures("uncounted")


@pytest.fixture
def client(serve, device):
    return serve(output=device.uri).client(user="ada")


@pytest.fixture
def serve_plug_in(serve, tmp_path, monkeypatch):
    """Return a function that starts a server whose output is a plug-in.

    The plug-in is found by its entry point, and delivers as given.
    """

    return lambda deliver: serve(output=plug_ins.install(deliver, tmp_path, monkeypatch))


def reasons(client):
    return client.printer_attributes().all("printer-state-reasons")


def test_a_device_that_is_away_is_shown_and_gets_its_jobs_in_order_when_it_is_back(client, device):
    device.go_away()
    first, second = client.print_job(pdf("first")), client.print_job(pdf("second"))
    eventually(lambda: "connecting-to-device" in reasons(client))
    printer = client.printer_attributes()
    assert str(device.port) in printer["printer-state-message"]
    assert (printer["printer-is-accepting-jobs"], printer["queued-job-count"]) == (True, 2)
    assert client.job(first)["job-state"] < 7
    device.come_back()
    client.wait_for_state(second, "completed")
    assert device.jobs == [pdf("first"), pdf("second")]
    printer = client.printer_attributes()
    assert (printer["printer-state"], printer["printer-state-reasons"]) == (3, "none")
    assert printer["printer-state-message"] == ""


def test_the_log_says_that_trouble_is_over_only_when_it_is(serve, device, caplog):
    caplog.set_level("INFO", "ippserver")
    server = serve(output=device.uri)
    device.go_away()
    job_id = server.client().print_job()
    for restart in (server.restart, device.come_back):
        eventually(lambda: "connecting-to-device" in reasons(server.client()))
        assert "the trouble is over" not in server.log
        restart()
    server.client().wait_for_state(job_id, "completed")
    assert "the trouble is over" in server.log


def test_a_job_cut_off_by_its_device_is_sent_again_whole(client, device):
    document = pdf(padding=200_000)
    device.stall()
    job_id = client.print_job(document)
    eventually(lambda: device.connections)
    device.go_away()
    eventually(lambda: reasons(client) != ["none"])
    device.release()
    device.come_back()
    client.wait_for_state(job_id, "completed")
    assert device.jobs == [document]


def test_canceling_the_job_that_waits_for_a_device_leaves_the_printer_idle(client, device):
    device.go_away()
    job_id = client.print_job()
    eventually(lambda: "connecting-to-device" in reasons(client))
    client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
    client.wait_for_state(job_id, "canceled")
    eventually(lambda: reasons(client) == ["none"])
    assert client.printer_attributes()["printer-state"] == 3


def test_retries_back_off_under_one_key_and_show_the_output_s_reason(serve_plug_in):
    attempts = []

    async def deliver(job):
        attempts.append((time.monotonic(), job.key))
        if len(attempts) < 3:
            raise OutputUnavailableError("the tray is empty", reason="media-empty")

    client = serve_plug_in(deliver).client()
    job_id = client.print_job()
    eventually(lambda: reasons(client) == ["media-empty"])
    client.wait_for_state(job_id, "completed")
    times, keys = zip(*attempts, strict=True)
    first_wait, second_wait = (later - earlier for earlier, later in pairwise(times))
    assert (first_wait > 0.4, second_wait > 0.9) == (True, True)
    assert len(set(keys)) == 1


def test_cancel_during_delivery_cuts_the_job_off_and_the_next_one_prints(client, device):
    document = pdf(padding=16_000_000)  # more than the sockets' buffers hold
    device.stall()
    job_id, following = client.print_job(document), client.print_job(pdf("next"))
    eventually(lambda: device.connections)
    client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
    job = client.wait_for_state(job_id, "canceled")
    assert set(job.all("job-state-reasons")) - {"job-restartable"} == {"job-canceled-by-user"}
    assert job["job-k-octets-processed"] < job["job-k-octets"]
    device.release()
    client.wait_for_state(following, "completed")
    assert pdf("next") in device.jobs
    assert all(len(data) < len(document) for data in device.jobs)


def test_a_job_that_is_slow_to_stop_says_so_and_cannot_be_canceled_twice(serve_plug_in):
    started, may_stop = threading.Event(), threading.Event()

    async def deliver(job):
        started.set()
        try:
            await asyncio.Event().wait()
        finally:
            await asyncio.to_thread(may_stop.wait, 20)

    client = serve_plug_in(deliver).client(user="ada")
    job_id = client.print_job()
    eventually(started.is_set)
    client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
    job = client.job(job_id)
    again = client.send(Operation.CANCEL_JOB, job_id=job_id)
    may_stop.set()
    assert (job["job-state"], again.status) == (5, Status.NOT_POSSIBLE)
    assert "processing-to-stop-point" in job.all("job-state-reasons")
    assert "processing-to-stop-point" not in client.wait_for_state(job_id, "canceled").all(
        "job-state-reasons"
    )


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (JobFailedError("the page is too wide"), "the page is too wide"),
        (JobFailedError("line\none \udce9" + "é" * 2000), "line one é"),
        (KeyError("tray"), "KeyError"),
        (asyncio.CancelledError(), "output"),
        (SystemExit(2), "output"),
    ],
    ids=["failed", "unruly-message", "bug", "cancelled", "exit"],
)
def test_whatever_a_plug_in_raises_aborts_that_job_and_the_queue_goes_on(serve_plug_in, error, message):
    delivered = []

    async def deliver(job):
        if job.name == "bad":
            raise error
        delivered.append(b"".join([chunk async for chunk in job.documents[0].chunks()]))

    server = serve_plug_in(deliver)
    server.tracebacks_allowed = not isinstance(error, JobFailedError)
    client = server.client(user="ada")
    bad, good = client.print_job(operation={"job-name": "bad"}), client.print_job()
    client.wait_for_state(good, "completed")
    job = client.job(bad)
    assert job["job-state"] == 8
    assert "aborted-by-system" in job.all("job-state-reasons")
    assert message in job["job-state-message"]
    assert len(job["job-state-message"].encode()) <= 1023
    assert (delivered, reasons(client)) == ([pdf()], ["none"])


@pytest.mark.parametrize("trouble", ["hold", "go_away"])
def test_a_slow_or_absent_printer_holds_up_no_other(serve, device, tmp_path, trouble):
    server = serve({"printers": {"slow": {"output": device.uri}, "quick": {"output": tmp_path.as_uri()}}})
    slow, quick = server.client("slow"), server.client("quick")
    getattr(device, trouble)()
    stuck = slow.print_job()
    eventually(lambda: device.jobs or reasons(slow) != ["none"])
    for _ in range(3):
        quick.wait_for_state(quick.print_job(), "completed")
    assert reasons(quick) == ["none"]
    assert slow.job(stuck)["job-state"] < 7
    device.release()
