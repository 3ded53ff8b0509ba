"""These tests cover what happens around the limits. Each limit is tried from both sides in tests/faults."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippserver.model.codes import Operation, Status
from tests.queue.traces import assert_no_trace, document_files
from tests.support.documents import pdf

HELD = {"job-hold-until": "indefinite"}


@pytest.mark.parametrize("spoil", [lambda data: data[:-20], lambda data: data[:-8] + bytes(8)])
def test_corrupt_compressed_data_leaves_nothing(server, client, spoil):
    data = spoil(gzip.compress(pdf(padding=2_500_000)))
    reply = client.send(Operation.PRINT_JOB, operation={"compression": "gzip"}, data=data)
    assert reply.status == Status.COMPRESSION_ERROR
    assert "gzip" in reply.status_message
    assert_no_trace(server)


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


def test_the_descriptor_limit_lowers_the_limit_of_connections(serve_process):
    server = serve_process(wrapper=["sh", "-c", 'ulimit -n 128; exec "$@"', "sh"])
    assert "128 open files allows 32 connections" in server.log
    idle = [server.client().raw() for _ in range(32)]
    try:
        assert server.client().send(Operation.GET_JOBS).http_status == 503
    finally:
        for raw in idle:
            raw.close()
