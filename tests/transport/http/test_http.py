import socket

import pytest

from ippserver.model.codes import Operation, Status
from tests.support.documents import pdf

EXPECT = {"Expect": "100-continue"}
LIBCUPS = EXPECT | {"User-Agent": "CUPS/2.4.2 (Linux; x86_64) IPP/2.0"}
UNKNOWN_FORMAT = {"document-format": "application/x-unknown"}


def assert_printed(server, reply, document):
    server.client().wait_for_state(reply.job_id, "completed")
    assert [path.read_bytes() for path in server.delivered()] == [document]


def whole_request(body):
    head = b"POST /ipp/print HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/ipp\r\n"
    return head + b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


@pytest.mark.parametrize("padding", [0, 3_000_000])
@pytest.mark.parametrize("chunk", [None, 97, 1 << 20])
def test_sized_and_chunked_bodies_print_whole(server, client, chunk, padding):
    document = pdf(padding=padding)
    body = client.encode(Operation.PRINT_JOB, data=document)
    sent = (body[at : at + chunk] for at in range(0, len(body), chunk)) if chunk else body
    assert_printed(server, client.http("POST", body=sent), document)


def test_a_request_may_come_a_byte_at_a_time(server, client):
    with client.raw() as raw:
        raw.trickle(whole_request(client.encode(Operation.PRINT_JOB, data=pdf())), pause=0.0002)
        assert_printed(server, raw.reply(), pdf())


def test_chunk_extensions_and_trailers_are_passed_over(server, client):
    body = client.encode(Operation.PRINT_JOB, data=pdf())
    with client.raw() as raw:
        raw.begin()
        raw.write(b"%X;note=1\r\n%b\r\n0\r\nX-Note: 1\r\n\r\n" % (len(body), body))
        assert_printed(server, raw.reply(), pdf())


def test_an_offer_of_http_2_is_declined_and_the_job_prints(server, client):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
    assert_printed(server, client.send(Operation.PRINT_JOB, data=pdf(), headers=offer), pdf())


def test_libcups_is_invited_after_its_attributes(server, client):
    with client.raw() as raw:
        raw.begin(headers=LIBCUPS)
        raw.chunk(client.encode(Operation.PRINT_JOB))
        assert raw.head() == "HTTP/1.1 100 Continue\r\n\r\n"
        raw.chunk(pdf())
        assert_printed(server, raw.finish(), pdf())


@pytest.mark.parametrize("headers", [EXPECT, {"Expect": "100-Continue"}, LIBCUPS])
def test_a_client_that_sends_nothing_before_the_100_is_invited(server, client, headers):
    body = client.encode(Operation.PRINT_JOB, data=pdf())
    with client.raw() as raw:
        raw.begin(len(body), headers=headers)
        assert raw.head() == "HTTP/1.1 100 Continue\r\n\r\n"
        raw.write(body)
        assert_printed(server, raw.reply(), pdf())


def test_one_connection_serves_many_requests_and_outlives_a_refusal(client):
    with client.raw() as raw:
        for _ in range(3):
            raw.begin(headers=LIBCUPS)
            raw.chunk(client.encode(Operation.GET_JOBS))
            assert raw.finish().status == Status.OK
            raw.write(whole_request(client.encode(Operation.CANCEL_JOB, job_id=99)))
            assert raw.reply().status == Status.NOT_FOUND


@pytest.mark.parametrize("half_close", [False, True])
@pytest.mark.parametrize("count", [1, 3, 80])
def test_pipelined_requests_are_all_answered_in_order(client, count, half_close):
    numbers = list(range(1, count + 1))
    bodies = [client.encode(Operation.PRINT_JOB, data=pdf(), request_id=number) for number in numbers]
    with client.raw() as raw:
        raw.write(b"".join(map(whole_request, bodies)))
        if half_close:
            raw.half_close()
        replies = [raw.reply() for _ in numbers]
        if half_close:
            assert raw.read_until_closed() == b""
    assert [reply.message.request_id for reply in replies] == numbers
    assert [reply.job_id for reply in replies] == numbers


def test_a_half_close_right_behind_the_request_never_loses_the_reply(client):
    for _ in range(100):
        with client.raw() as raw:
            raw.write(whole_request(client.encode(Operation.GET_JOBS)))
            raw.half_close()
            assert raw.reply().status == Status.OK


def test_http_1_0_gets_no_100_and_is_closed(client):
    body = client.encode(Operation.GET_JOBS)
    with client.raw() as raw:
        raw.begin(len(body), version="1.0", headers=EXPECT | {"Host": None})
        raw.write(body)
        assert raw.read_until_closed().startswith(b"HTTP/1.0 200 ")


@pytest.mark.parametrize("chunked", [False, True])
def test_a_refusal_reaches_a_client_that_sends_everything_before_it_reads(client, chunked):
    body = client.encode(Operation.PRINT_JOB, operation=UNKNOWN_FORMAT, data=bytes(32 << 20))
    reply = client.http("POST", body=iter([body]) if chunked else body)
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    assert client.http("POST", body=body, headers={"Content-Type": "text/plain"}).http_status == 415


def test_a_refusal_does_not_wait_for_the_document(client):
    with client.raw() as raw:
        raw.begin(1 << 30)
        raw.write(client.encode(Operation.PRINT_JOB, operation=UNKNOWN_FORMAT))
        reply = raw.reply()
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    assert reply.headers["Connection"] == "close"


def test_an_empty_post_is_refused_and_the_connection_goes_on(client):
    with client.raw() as raw:
        raw.begin(0)
        assert raw.reply().status == Status.BAD_REQUEST
        raw.write(whole_request(client.encode(Operation.GET_JOBS)))
        assert raw.reply().status == Status.OK


@pytest.mark.parametrize(
    ("method", "headers", "status", "words"),
    [
        ("PUT", {}, 405, b"POST"),
        ("DELETE", {}, 405, b"POST"),
        ("POST", {"Content-Type": "application/pdf"}, 415, b"application/ipp"),
        ("POST", {"Content-Type": None}, 415, b"application/ipp"),
        ("POST", {"Content-Encoding": "gzip"}, 415, b"compression"),
        ("POST", {"Expect": "200-ok"}, 417, b"100-continue"),
    ],
)
def test_what_is_not_ipp_over_http_is_told_so(client, method, headers, status, words):
    reply = client.http(method, body=client.encode(Operation.PRINT_JOB, data=pdf()), headers=headers)
    assert reply.http_status == status
    assert words in reply.body
    assert client.jobs() == client.jobs(which="completed") == []


def test_the_content_type_may_have_capitals_and_parameters(client):
    reply = client.send(Operation.GET_JOBS, headers={"Content-Type": "Application/IPP; charset=utf-8"})
    assert reply.status == Status.OK


def test_ipv6_prints(serve):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    server = serve(host="::1")
    reply = server.client().send(Operation.PRINT_JOB, data=pdf())
    assert reply.job["job-uri"] == f"ipp://[::1]:{server.port}/ipp/print/inbox/1"
    assert_printed(server, reply, pdf())
