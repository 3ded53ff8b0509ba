"""Finished jobs are pruned, and the server survives a disk that fills."""

import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from ippserver.model.codes import Operation, Status
from tests.queue.traces import document_files, job_ids
from tests.support.documents import pdf
from tests.support.namespaces import small_disk
from tests.support.waiting import eventually

HELD = {"job-hold-until": "indefinite"}
MIB = 1 << 20


def print_through(client, document):
    job_id = client.print_job(document)
    client.wait_for_state(job_id, "completed")
    return job_id


def is_full(client):
    reasons = client.printer_attributes("printer-state-reasons").all("printer-state-reasons")
    return any(reason.startswith("spool-area-full") for reason in reasons)


@pytest.fixture
def on_small_disk(serve_process, tmp_path):
    """Return a function that starts a server whose state is on 28 MiB of tmpfs.

    The server has a mount namespace of its own.
    """

    def start(free_space):
        state = tmp_path / "process" / "1" / "state"
        server = serve_process({"limits": {"free-space": free_space}}, wrapper=small_disk(state, 28))
        server.state_dir = Path(f"/proc/{server.process.pid}/root{server.state_dir}")  # as it sees it
        assert shutil.disk_usage(server.state_dir).total == 28 * MIB
        return server

    return start


def test_the_oldest_finished_jobs_are_pruned_for_good(serve):
    server = serve({"limits": {"finished-jobs": 2}})
    client = server.client()
    held = client.print_job(job=HELD)
    finished = [print_through(client, pdf(padding=200_000)) for _ in range(4)]
    eventually(lambda: job_ids(client, "completed") == [finished[3], finished[2]])
    assert len(document_files(server)) == 2
    server.restart()
    assert job_ids(client, "completed") == [finished[3], finished[2]]
    assert job_ids(client) == [held]


def test_documents_expire_and_their_records_stay(serve):
    server = serve({"limits": {"keep-documents": 0.2}})
    client = server.client()
    held = client.print_job(pdf(padding=200_000), job=HELD)
    finished = print_through(client, pdf(padding=200_000))
    eventually(lambda: len(document_files(server)) == 1)
    reply = client.send(Operation.RESTART_JOB, job_id=finished)
    assert reply.status == Status.NOT_POSSIBLE
    assert "limits.keep-documents" in reply.status_message
    client.send(Operation.RELEASE_JOB, job_id=held).ok()
    client.wait_for_state(held, "completed")


def test_no_job_is_taken_below_the_free_space_limit(serve):
    client = serve({"limits": {"free-space": 1 << 60}}).client()
    for reply in (client.send(Operation.PRINT_JOB, data=pdf()), client.send(Operation.CREATE_JOB)):
        assert reply.status == Status.BUSY
        assert "limits.free-space" in reply.status_message
    assert is_full(client)
    assert client.jobs() == []


@pytest.mark.parametrize("free_space", [1, 16 * MIB])
def test_a_document_that_fills_the_disk_harms_no_other(on_small_disk, free_space):
    server = on_small_disk(free_space)
    client, document = server.client(), pdf(padding=MIB)
    held = client.print_job(document, job=HELD)
    reply = client.send(Operation.PRINT_JOB, data=pdf(padding=32 * MIB))
    assert reply.status == Status.BUSY
    assert "disk is full" in reply.status_message
    assert job_ids(client) == [held]
    assert len(document_files(server)) == 1
    eventually(lambda: not is_full(client))
    client.send(Operation.RELEASE_JOB, job_id=held).ok()
    print_through(client, document)
    assert [path.read_bytes() for path in server.delivered()] == [document] * 2


def test_a_disk_filled_by_another_program_refuses_changes_until_there_is_room(on_small_disk):
    server = on_small_disk(16 * MIB)
    client = server.client()
    held = client.print_job(job=HELD)
    filler = server.state_dir / "filler"
    with suppress(OSError):  # the server may take some of it meanwhile
        filler.write_bytes(bytes(shutil.disk_usage(server.state_dir).free))
    assert client.send(Operation.PRINT_JOB, data=pdf(padding=100_000)).status == Status.BUSY
    assert is_full(client)
    assert job_ids(client) == [held]
    filler.unlink()
    eventually(lambda: not is_full(client))
    client.send(Operation.RELEASE_JOB, job_id=held).ok()
    client.wait_for_state(held, "completed")
    assert len(server.delivered()) == 1


@pytest.mark.parametrize(("size", "count"), [(3 * MIB, 8), (120_000, 150)])
def test_documents_of_finished_jobs_go_first(on_small_disk, size, count):
    server = on_small_disk(16 * MIB)
    client, waiting = server.client(), pdf("waiting", padding=size)
    held = client.print_job(waiting, job=HELD)
    finished = [print_through(client, pdf(padding=size)) for _ in range(count)]
    assert job_ids(client, "completed") == finished[::-1]
    assert client.send(Operation.RESTART_JOB, job_id=finished[0]).status == Status.NOT_POSSIBLE
    client.send(Operation.RELEASE_JOB, job_id=held).ok()
    client.wait_for_state(held, "completed")
    assert waiting in [path.read_bytes() for path in server.delivered()]
