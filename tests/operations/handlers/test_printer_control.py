"""Pause-Printer, Resume-Printer and Purge-Jobs (RFC 8011 sections 4.2.7 to 4.2.9)."""

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.waiting import eventually

IDLE, BUSY, PAUSING, PAUSED = (3, "none"), (4, "none"), (4, "moving-to-paused"), (5, "paused")


@pytest.fixture
def server(serve, device, tmp_path):
    return serve({"printers": {"office": {"output": device.uri}, "lab": {"output": tmp_path.as_uri()}}})


def state(client):
    printer = client.printer_attributes()
    return printer["printer-state"], printer["printer-state-reasons"]


def after(server, code):
    assert server.admin().send(code).status == Status.OK
    return state(server.client())


def test_pause_and_resume_are_accepted_in_any_state(server):
    assert after(server, Operation.RESUME_PRINTER) == IDLE
    assert after(server, Operation.PAUSE_PRINTER) == PAUSED
    assert after(server, Operation.PAUSE_PRINTER) == PAUSED
    assert state(server.client("lab")) == IDLE
    assert after(server, Operation.RESUME_PRINTER) == IDLE


def test_a_paused_printer_takes_jobs_and_prints_them_once_resumed(server, client, device):
    after(server, Operation.PAUSE_PRINTER)
    job = client.send(Operation.PRINT_JOB, data=documents.pdf()).ok().job
    assert (job["job-state"], job["job-state-reasons"]) == (3, "printer-stopped")
    assert client.printer_attributes()["printer-is-accepting-jobs"] is True
    assert device.connections == 0
    device.hold()
    assert after(server, Operation.RESUME_PRINTER) == BUSY
    assert "printer-stopped" not in client.job(job["job-id"]).all("job-state-reasons")
    assert device.wait_for_jobs() == [documents.pdf()]
    assert after(server, Operation.RESUME_PRINTER) == BUSY
    device.release()


def test_pausing_lets_the_current_job_finish_and_starts_no_other(server, client, device):
    device.hold()
    current, waiting = client.print_job(), client.print_job()
    device.wait_for_jobs()
    assert after(server, Operation.PAUSE_PRINTER) == PAUSING
    device.release()
    client.wait_for_state(current, "completed")
    assert state(client) == PAUSED
    assert (client.job(waiting)["job-state"], device.connections) == (3, 1)


def test_purge_removes_the_jobs_of_one_printer_in_every_state(server, client, device):
    lab = server.client("lab")
    elsewhere = lab.create_job()
    made = [client.wait_for_state(client.print_job(), "completed")["job-id"]]
    device.hold()
    made += [client.print_job(), client.print_job(), client.create_job()]
    made.append(client.print_job(job={"job-hold-until": "indefinite"}))
    device.wait_for_jobs(2)
    assert after(server, Operation.PURGE_JOBS) == IDLE
    assert client.jobs() == client.jobs(which="completed") == []
    assert {client.send(Operation.GET_JOB_ATTRIBUTES, job_id=each).status for each in made} == {
        Status.NOT_FOUND
    }
    assert [job["job-id"] for job in lab.jobs()] == [elsewhere]
    device.release()
    assert client.print_job(documents.pdf("next")) > max(made)
    eventually(lambda: device.jobs[2:] == [documents.pdf("next")])


def test_purge_leaves_a_paused_printer_idle(server):
    after(server, Operation.PAUSE_PRINTER)
    assert after(server, Operation.PURGE_JOBS) == IDLE
