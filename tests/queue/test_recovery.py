import sqlite3
import subprocess
import sys
from contextlib import closing
from zlib import crc32

import msgspec
import pytest

from ippserver.model.codes import Operation, Status
from tests.queue.traces import begin_upload, document_files, job_ids
from tests.support.documents import pdf
from tests.support.waiting import PATIENCE

HELD = {"job-hold-until": "indefinite"}


def rewrite_record(server, kind, name, change, *, checksum_matches=True):
    where = "WHERE kind = ? AND name = ?"
    with closing(sqlite3.connect(server.state_dir / "spool" / "spool.db")) as database, database:
        body = change(database.execute(f"SELECT body FROM records {where}", (kind, name)).fetchone()[0])
        checksum = crc32(body) + (not checksum_matches)
        database.execute(f"UPDATE records SET body = ?, checksum = ? {where}", (body, checksum, kind, name))


def with_fields(**fields):
    return lambda body: msgspec.msgpack.encode(msgspec.msgpack.decode(body) | fields)


@pytest.mark.parametrize(
    ("change", "checksum_matches"),
    [
        pytest.param(lambda body: body, False, id="checksum"),
        pytest.param(lambda body: body[:30], True, id="cut"),
        pytest.param(with_fields(id=1), True, id="under another's key"),
        pytest.param(with_fields(state=77), True, id="unknown state"),
        pytest.param(with_fields(attributes=b"\x21\x00"), True, id="cut attributes"),
        pytest.param(with_fields(attributes=b""), True, id="no attributes"),
    ],
)
def test_a_damaged_job_is_set_aside_and_the_rest_print(server, client, change, checksum_matches):
    server.admin().send(Operation.PAUSE_PRINTER).ok()
    documents = [pdf(word, padding=200_000) for word in ("one", "two", "three")]
    first, damaged, last = map(client.print_job, documents)
    server.stop()
    rewrite_record(server, "job", str(damaged), change, checksum_matches=checksum_matches)

    server.start()
    [place] = (server.state_dir / "spool" / "damaged").iterdir()
    [line] = [line for line in server.log.splitlines() if f"job {damaged} is damaged" in line]
    assert str(place) in line
    assert documents[1] in [path.read_bytes() for path in place.iterdir()]
    assert job_ids(client) == [first, last]
    server.admin().send(Operation.RESUME_PRINTER).ok()
    client.wait_for_state(last, "completed")
    assert [path.read_bytes() for path in server.delivered()] == documents[::2]


def test_a_damaged_printer_record_costs_no_job(server, client):
    job_id = client.print_job(job=HELD)
    server.stop()
    rewrite_record(server, "printer", "inbox", lambda body: body[:5])
    server.start()
    assert "printer inbox is damaged" in server.log
    assert job_ids(client) == [job_id]


@pytest.mark.parametrize(
    ("damage", "words"),
    [(lambda path: path.unlink(), "missing"), (lambda path: path.write_bytes(b"%"), "1 of")],
)
def test_a_damaged_document_aborts_only_its_job(server, damage, words):
    client = server.client(user="ann")
    server.admin().send(Operation.PAUSE_PRINTER).ok()
    damaged, sound = client.print_job(pdf(padding=200_000)), client.print_job(pdf())
    server.stop()
    damage(*document_files(server))
    server.start().admin().send(Operation.RESUME_PRINTER).ok()
    assert words in client.wait_for_state(damaged, "aborted")["job-state-message"]
    client.wait_for_state(sound, "completed")
    assert [path.read_bytes() for path in server.delivered()] == [pdf()]


def test_job_ids_are_not_reused_after_a_purge_and_a_restart(server, client):
    last = [client.print_job(pdf(padding=200_000), job=HELD) for _ in range(3)][-1]
    server.admin().send(Operation.PURGE_JOBS).ok()
    assert document_files(server) == []
    server.restart()
    assert client.jobs() == client.jobs(which="completed") == []
    assert client.print_job() > last


def test_a_finished_job_is_remembered_and_not_printed_again(serve, device):
    server = serve(output=device.uri)
    client = server.client()
    job_id = client.print_job(pdf("before"))
    client.wait_for_state(job_id, "completed")
    server.restart()
    assert job_ids(client, "completed") == [job_id]
    client.wait_for_state(client.print_job(pdf("after")), "completed")
    assert device.jobs == [pdf("before"), pdf("after")]


def test_a_printer_that_is_removed_and_put_back_keeps_its_jobs(serve, device):
    staying = {"office": {"output": device.uri}}
    both = {"printers": staying | {"lab": {"output": device.uri}}}
    server = serve(both)
    lab, document = server.client("lab"), pdf(padding=200_000)
    job_id = lab.print_job(document, job=HELD)

    server.config = {"printers": staying}
    server.restart()
    assert "printer lab is not configured" in server.log
    assert lab.send(Operation.GET_JOBS).status == Status.NOT_FOUND
    assert server.client().create_job() > job_id

    server.config = both
    server.restart()
    lab.send(Operation.RELEASE_JOB, job_id=job_id).ok()
    assert device.wait_for_jobs(1) == [document]


def test_a_second_process_is_kept_out_and_harms_no_upload(server, client):
    flags = [
        "--listen",
        "127.0.0.1:0",
        "--state-dir",
        server.state_dir,
        "--output",
        server.output_dir.as_uri(),
    ]
    with begin_upload(server) as raw:
        second = subprocess.run(
            [sys.executable, "-m", "ippserver", "serve", *flags],
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        client.wait_for_state(raw.finish().job_id, "completed")
    assert second.returncode == 1
    assert "another process is using the spool" in second.stderr
    assert "Traceback" not in second.stderr
