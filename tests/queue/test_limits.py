"""Each limit from both sides. The silences are in tests/transport."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippserver.model.codes import Operation, Status
from tests.queue.traces import assert_no_trace, document_files, job_ids
from tests.support.documents import pdf
from tests.support.waiting import eventually

HELD = {"job-hold-until": "indefinite"}
USUAL_VALUES = 3  # charset, language and printer-uri
UNKNOWN_GROUP = 0x0F


def of_size(client, size):
    def request(last):
        return client.encode(Operation.VALIDATE_JOB, operation={"x": [bytes(1000)] * 1043, "y": bytes(last)})

    return request(size - len(request(0)))


def of_values(client, count):
    return client.encode(Operation.VALIDATE_JOB, operation={"x": [1] * (count - USUAL_VALUES)})


def of_groups(client, count):
    return client.encode(Operation.VALIDATE_JOB, groups=[(UNKNOWN_GROUP, {})] * (count - 1))


def of_depth(client, depth):
    nested = 1
    for _ in range(depth):
        nested = {"x": nested}
    return client.encode(Operation.VALIDATE_JOB, job={"x": nested})


def assert_refused(reply, status, limit):
    assert reply.status == status
    assert f"limits.{limit}" in reply.status_message


@pytest.mark.parametrize(
    ("counted", "default", "build"),
    [
        ("bytes", 1 << 20, of_size),
        ("values", 10_000, of_values),
        ("groups", 100, of_groups),
        ("collections", 16, of_depth),
    ],
)
def test_attributes_are_taken_up_to_each_default_limit(server, client, counted, default, build):
    client.http("POST", body=build(client, default)).ok()
    reply = client.http("POST", body=build(client, default + 1))
    assert reply.status == Status.REQUEST_ENTITY_TOO_LARGE
    assert counted in reply.status_message
    assert f"limit of {default}" in reply.status_message
    assert_no_trace(server)


@pytest.mark.parametrize(("compression", "pack"), [("none", bytes), ("gzip", gzip.compress)])
def test_a_document_is_measured_after_decompression(serve, compression, pack):
    document = pdf(padding=2_500_000)
    server = serve({"limits": {"document-size": len(document)}})
    client, operation = server.client(), {"compression": compression}
    reply = client.send(Operation.PRINT_JOB, operation=operation, data=pack(document + b"\n"))
    assert_refused(reply, Status.REQUEST_ENTITY_TOO_LARGE, "document-size")
    assert_no_trace(server)
    client.wait_for_state(client.print_job(pack(document), operation=operation), "completed")


@pytest.mark.parametrize("spoil", [lambda data: data[:-20], lambda data: data[:-8] + bytes(8)])
def test_corrupt_compressed_data_leaves_nothing(server, client, spoil):
    data = spoil(gzip.compress(pdf(padding=2_500_000)))
    reply = client.send(Operation.PRINT_JOB, operation={"compression": "gzip"}, data=data)
    assert reply.status == Status.COMPRESSION_ERROR
    assert "gzip" in reply.status_message
    assert_no_trace(server)


def test_a_job_at_its_limit_of_documents_can_still_be_closed(serve):
    server = serve({"limits": {"documents-per-job": 2}})
    client = server.client()
    job_id = client.create_job()
    for _ in range(2):
        client.send_document(job_id, pdf(), last=False)
    reply = client.send(Operation.SEND_DOCUMENT, job_id=job_id, operation={"last-document": True}, data=pdf())
    assert_refused(reply, Status.TOO_MANY_DOCUMENTS, "documents-per-job")
    client.send_document(job_id, b"")
    client.wait_for_state(job_id, "completed")
    assert len(server.delivered()) == 2


def test_a_full_queue_takes_jobs_again_when_one_ends(serve):
    client = serve({"limits": {"unfinished-jobs": 2}}).client()
    waiting = [client.print_job(job=HELD) for _ in range(2)]
    assert_refused(client.send(Operation.PRINT_JOB, data=pdf()), Status.TOO_MANY_JOBS, "unfinished-jobs")
    assert_refused(client.send(Operation.CREATE_JOB), Status.TOO_MANY_JOBS, "unfinished-jobs")
    assert job_ids(client) == waiting
    client.send(Operation.RELEASE_JOB, job_id=waiting[0]).ok()
    client.wait_for_state(waiting[0], "completed")
    client.wait_for_state(client.print_job(), "completed")


def test_concurrent_uploads_cannot_pass_the_limit_of_unfinished_jobs(serve):
    server = serve({"limits": {"unfinished-jobs": 2}})
    body = server.client().encode(Operation.PRINT_JOB, job=HELD, data=pdf(padding=1_500_000))
    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(lambda _: server.client().http("POST", body=body).status, range(8)))
    assert sorted(statuses) == [Status.OK] * 2 + [Status.TOO_MANY_JOBS] * 6
    assert len(document_files(server)) == 2


def test_an_open_job_that_goes_silent_is_closed(serve, device):
    printer = {"output": device.uri, "attributes": {"multiple-operation-time-out": 1}}
    client = serve({"printers": {"office": printer}}).client(user="ann")
    job_id = client.create_job()
    assert "multiple-operation-time-out" in client.wait_for_state(job_id, "aborted")["job-state-message"]


def test_a_connection_past_the_limit_is_told_so_and_the_others_go_on(serve):
    client = serve({"limits": {"connections": 2}}).client()
    with client.raw() as first, client.raw() as second:
        for padding in (0, 5_000_000):
            reply = client.send(Operation.PRINT_JOB, data=pdf(padding=padding))
            assert reply.http_status == 503
            assert b"limits.connections" in reply.body
        for raw in (first, second):
            raw.begin()
            raw.chunk(client.encode(Operation.PRINT_JOB, data=pdf()))
            assert raw.finish().status == Status.OK
    eventually(lambda: client.send(Operation.GET_JOBS).http_status == 200)


def test_the_descriptor_limit_lowers_the_limit_of_connections(serve_process):
    server = serve_process(wrapper=["sh", "-c", 'ulimit -n 128; exec "$@"', "sh"])
    assert "128 open files allows 32 connections" in server.log
    idle = [server.client().raw() for _ in range(32)]
    try:
        assert server.client().send(Operation.GET_JOBS).http_status == 503
    finally:
        for raw in idle:
            raw.close()
