import random

import pytest

from ippserver.model.codes import Operation, Status
from tests.queue.traces import assert_no_trace, begin_upload, document_files
from tests.support.documents import pdf
from tests.support.waiting import eventually

IMPATIENT = {"limits": {"request-silence": 0.4, "document-silence": 0.4}}


def framed(body, chunked):
    head = b"POST /ipp/print HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/ipp\r\n"
    if chunked:
        return head + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
    return head + b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_request_cut_at_any_byte_is_refused_and_leaves_nothing(server, client, chunked):
    request = framed(client.encode(Operation.PRINT_JOB, data=pdf()[:40]), chunked)
    vanishes = random.Random(8010)
    for cut in range(1, len(request)):
        with client.raw() as raw:
            raw.write(request[:cut])
            raw.half_close()
            reply = raw.reply()
            assert (reply.http_status, b"incomplete" in reply.body) == (400, True), cut
        with client.raw() as raw:
            raw.write(request[:cut])
            if vanishes.random() < 0.5:
                raw.reset()
    assert_no_trace(server)


def test_attributes_cut_at_any_byte_in_a_whole_body_are_a_bad_request(server, client):
    body = client.encode(Operation.PRINT_JOB, job={"media-col": {"media-type": "stationery"}}, request_id=7)
    for cut in range(len(body)):
        reply = client.http("POST", body=body[:cut])
        assert reply.status == Status.BAD_REQUEST
        assert "at byte" in reply.status_message
        assert reply.message.request_id == (7 if cut >= 8 else 0)
    assert_no_trace(server)


def test_a_request_with_bytes_changed_is_always_answered(client):
    chance = random.Random(9112)
    request = framed(client.encode(Operation.VALIDATE_JOB, job={"copies": 1}), chunked=True)
    for _ in range(400):
        changed = bytearray(request)
        changed[chance.randrange(len(changed))] = chance.randrange(256)
        with client.raw() as raw:
            raw.write(changed)
            raw.half_close()
            assert raw.reply().http_status < 500, changed


@pytest.mark.parametrize("framing", [b"zz\r\n", b"-1\r\n", b"2\r\nabcd\r\n", b"f" * 20 + b"\r\n"])
def test_broken_chunk_framing_ends_the_upload(server, client, framing):
    with begin_upload(server) as raw:
        raw.write(framing)
        reply = raw.reply()
    assert reply.http_status == 400
    assert b"chunked encoding" in reply.body
    assert_no_trace(server)


@pytest.mark.parametrize(
    "headers", [{"Content-Length": "-1"}, {"Transfer-Encoding": "chunked"}, {"X-Long": "a" * 10_000}]
)
def test_a_broken_head_is_a_bad_request(client, headers):
    with client.raw() as raw:
        raw.begin(5, headers=headers)
        assert raw.reply().http_status == 400


@pytest.mark.parametrize("leave", ["reset", "close", "half_close"])
def test_a_client_that_vanishes_in_its_document_leaves_nothing(server, client, leave):
    with begin_upload(server) as raw:
        eventually(client.jobs)
        getattr(raw, leave)()
        assert_no_trace(server)


def test_a_job_stays_open_when_its_send_document_is_cut(server, client):
    job_id = client.create_job()
    begin_upload(server, Operation.SEND_DOCUMENT, job_id=job_id, operation={"last-document": True}).reset()
    eventually(lambda: not document_files(server))
    again = client.encode(
        Operation.SEND_DOCUMENT, job_id=job_id, operation={"last-document": True}, data=pdf()
    )
    eventually(
        lambda: client.http("POST", body=again).status == Status.OK
    )  # busy until the cut one is let go
    client.wait_for_state(job_id, "completed")
    assert [path.read_bytes() for path in server.delivered()] == [pdf()]


@pytest.mark.parametrize(
    ("sent", "limit"), [(20, "request-silence"), (120, "request-silence"), (-5, "document-silence")]
)
def test_silence_in_headers_attributes_or_document_names_its_limit(serve, sent, limit):
    server = serve(IMPATIENT)
    client = server.client()
    with client.raw() as raw:
        raw.write(framed(client.encode(Operation.PRINT_JOB, data=pdf()), chunked=False)[:sent])
        reply = raw.reply()
        assert raw.read_until_closed() == b""
    assert reply.http_status == 408
    assert f"limits.{limit}" in reply.body.decode()
    assert_no_trace(server)


def test_a_connection_that_never_sends_is_closed_without_a_word(serve):
    with serve(IMPATIENT).client().raw() as raw:
        assert raw.read_until_closed() == b""


def test_a_slow_client_that_is_never_silent_for_long_prints(serve):
    client = serve({"limits": {"request-silence": 1, "document-silence": 1}}).client()
    body = client.encode(Operation.PRINT_JOB, data=pdf(padding=4000))
    with client.raw() as raw:
        raw.begin(len(body))
        raw.trickle(body, size=len(body) // 15, pause=0.1)
        client.wait_for_state(raw.reply().job_id, "completed")


def test_a_client_that_never_reads_its_replies_loses_its_connection(serve):
    client = serve({"limits": {"connections": 1, "document-silence": 0.5}}).client()
    with client.raw() as raw:
        raw.write(framed(client.encode(Operation.GET_PRINTER_ATTRIBUTES), chunked=False) * 3000)
        eventually(lambda: client.send(Operation.GET_JOBS).http_status == 200)
