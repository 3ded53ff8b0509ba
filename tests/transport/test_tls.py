"""Plain HTTP, ipps and the RFC 2817 upgrade on one port."""

import os
import random
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from ippserver.model.codes import Operation, Status
from tests.queue.traces import assert_no_trace, document_files
from tests.support import documents
from tests.support.client import trusting
from tests.support.credentials import basic
from tests.support.people import enrol, guarded
from tests.support.waiting import eventually

UPGRADE = b"OPTIONS * HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: TLS/1.2,TLS/1.1\r\n\r\n"


def ask_to_upgrade(raw, behind=b""):
    raw.write(UPGRADE + behind)
    assert raw.head().startswith("HTTP/1.1 101 ")


def shake_hands(raw):
    raw.socket = trusting().wrap_socket(raw.socket)
    assert raw.reply().http_status == 200


def post(raw, body, **headers):
    raw.begin(len(body), headers=headers)
    raw.write(body)
    return raw.reply()


def client_hello():
    outgoing = ssl.MemoryBIO()
    with suppress(ssl.SSLWantReadError):
        trusting().wrap_bio(ssl.MemoryBIO(), outgoing).do_handshake()
    return outgoing.read()


def as_admin(server):
    return {"Authorization": basic("admin", server.admin_password)}


def test_one_port_prints_in_clear_over_ipps_and_after_an_upgrade(server, client):
    sent = [documents.pdf(way) for way in ("plain", "ipps", "upgrade")]
    replies = [client.send(Operation.PRINT_JOB, data=sent[0])]
    replies.append(client.over_tls().send(Operation.PRINT_JOB, data=sent[1]))
    with client.raw() as raw:
        ask_to_upgrade(raw)
        shake_hands(raw)
        replies.append(post(raw, client.encode(Operation.PRINT_JOB, data=sent[2])))
    assert [reply.job["job-uri"].partition(":")[0] for reply in replies] == ["ipp", "ipps", "ipp"]
    client.wait_for_state(replies[-1].job_id, "completed")
    assert [path.read_bytes() for path in server.delivered()] == sent


def test_an_upgrade_within_tls_is_declined(client):
    with client.over_tls().raw() as raw:
        raw.write(UPGRADE)
        assert raw.reply().http_status == 200
        post(raw, client.encode(Operation.GET_JOBS)).ok()


@pytest.mark.filterwarnings("ignore:ssl.TLSVersion:DeprecationWarning")
@pytest.mark.parametrize("version", ["TLSv1", "TLSv1_1", "TLSv1_2", "TLSv1_3"])
def test_tls_must_be_1_2_or_newer(client, version):
    context = trusting()
    context.set_ciphers("ALL:@SECLEVEL=0")
    context.minimum_version = context.maximum_version = ssl.TLSVersion[version]
    with client.raw() as raw:
        if version < "TLSv1_2":
            # These come from the server; a client that could not even offer the version says otherwise.
            with pytest.raises(OSError, match=r"ALERT_PROTOCOL_VERSION|EOF|reset"):
                context.wrap_socket(raw.socket)
        else:
            raw.socket = context.wrap_socket(raw.socket)
            post(raw, client.encode(Operation.GET_JOBS)).ok()


@pytest.mark.parametrize("late", [False, True], ids=["with the upgrade", "after the 101"])
def test_what_is_sent_in_clear_behind_an_upgrade_is_never_obeyed(server, client, late):
    body = client.encode(Operation.PAUSE_PRINTER)
    fields = {"Host": "localhost", "Content-Type": "application/ipp", "Content-Length": len(body)}
    head = "".join(f"{key}: {value}\r\n" for key, value in (fields | as_admin(server)).items())
    injected = f"POST /ipp/print HTTP/1.1\r\n{head}\r\n".encode() + body
    with client.raw() as raw:
        ask_to_upgrade(raw, b"" if late else injected)
        if late:
            raw.write(injected)
            assert b"HTTP" not in raw.read_until_closed()
        else:
            shake_hands(raw)
            assert post(raw, client.encode(Operation.GET_JOBS, request_id=77)).message.request_id == 77
    assert client.printer_attributes("printer-state") == {"printer-state": 3}


def test_failed_cut_and_silent_handshakes_leave_nothing_behind(serve_process):
    server = serve_process({"limits": {"connections": 4, "request-silence": 0.5}})
    client, hello = server.client(), client_hello()

    def sockets():
        found = set()
        for link in Path(f"/proc/{server.process.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                found.add(os.readlink(link))
        return {target for target in found if target.startswith("socket:")}

    idle, quiet = sockets(), server.log
    beginnings = [b"", hello[:20], hello, b"\x16\x03\x01\x00\x04junk"]
    for upgrading in (False, True):
        for ending in ("close", "reset", "half_close", "read_until_closed"):
            with ExitStack() as stack:
                connections = [stack.enter_context(client.raw()) for _ in beginnings]
                for raw, beginning in zip(connections, beginnings, strict=True):
                    if upgrading:
                        ask_to_upgrade(raw)
                    raw.write(beginning)
                for raw in connections:
                    with suppress(OSError):
                        getattr(raw, ending)()
            eventually(lambda: sockets() <= idle, explain=lambda: f"still open: {sockets() - idle}")
    with ExitStack() as stack:  # the count is neither too high nor too low
        for _ in range(4):
            post(stack.enter_context(client.over_tls().raw()), client.encode(Operation.GET_JOBS)).ok()
        assert client.send(Operation.GET_JOBS).http_status == 503
    assert server.log == quiet


@pytest.mark.parametrize("starter", ["serve", "serve_process"], ids=["asyncio", "uvloop"])
def test_a_damaged_record_ends_an_upload_and_leaves_no_job(request, starter):
    server = request.getfixturevalue(starter)()
    client = server.client()
    with client.over_tls().raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Operation.PRINT_JOB, data=documents.pdf(padding=1_500_000)))
        # Good records that are read together with the damaged one are dropped with it, unseen by the server.
        eventually(lambda: document_files(server))
        with socket.socket(fileno=os.dup(raw.socket.fileno())) as beneath:
            beneath.sendall(b"\x17\x03\x03\x00\x20" + bytes(32))
        eventually(lambda: "was dropped" in server.log)
    assert_no_trace(server)


@pytest.mark.parametrize("chunked", [False, True], ids=["sized", "chunked"])
def test_a_large_document_arrives_whole_over_tls(server, client, chunked):
    document = documents.pdf() + random.Random(1).randbytes(24 << 20)
    body = client.encode(Operation.PRINT_JOB, data=document)
    job_id = client.over_tls().http("POST", body=iter([body]) if chunked else body).job_id
    client.wait_for_state(job_id, "completed")
    assert [path.read_bytes() == document for path in server.delivered()] == [True]


def test_the_server_stops_with_tls_connections_at_every_stage(serve_process):
    server = serve_process(env={"PYTHONWARNINGS": "always::ResourceWarning"})
    client = server.client()
    with ExitStack() as stack:
        _, shaking, upgrading = (stack.enter_context(client.raw()) for _ in range(3))
        shaking.write(client_hello())
        ask_to_upgrade(upgrading)
        idle, sending = (stack.enter_context(client.over_tls().raw()) for _ in range(2))
        sending.begin()
        sending.chunk(client.encode(Operation.PRINT_JOB, data=b"%PDF-"))
        post(idle, client.encode(Operation.GET_JOBS)).ok()
        assert server.terminate() == 0
        assert sending.reply().http_status == 503
    assert "ResourceWarning" not in server.log


def test_a_printer_that_requires_tls_answers_426_in_clear(serve, tmp_path):
    client = serve(guarded(tmp_path, require_tls=True)).client()
    for code in (Operation.GET_PRINTER_ATTRIBUTES, Operation.CREATE_JOB):
        reply = client.send(code, headers={"X-Forwarded-Proto": "https"})
        assert (reply.http_status, reply.headers["Upgrade"]) == (426, "TLS/1.2, HTTP/1.1")
    assert client.over_tls().printer_attributes().all("uri-security-supported") == ["tls"]
    assert client.over_tls().jobs() == []
    with client.raw() as raw:
        ask_to_upgrade(raw)
        shake_hands(raw)
        post(raw, client.encode(Operation.CREATE_JOB)).ok()


def test_basic_is_offered_and_taken_only_over_tls(server, client):
    def offered(reply):
        assert reply.http_status == 401
        return {challenge.split()[0] for challenge in reply.headers.get_all("WWW-Authenticate")}

    in_clear = client.send(Operation.PAUSE_PRINTER, headers=as_admin(server))
    assert offered(in_clear) == {"Digest"}
    assert "needs TLS" in in_clear.status_message
    assert offered(client.over_tls().send(Operation.PAUSE_PRINTER)) == {"Digest", "Basic"}
    client.over_tls().send(Operation.PAUSE_PRINTER, headers=as_admin(server)).ok()
    with client.raw() as raw:
        ask_to_upgrade(raw)
        shake_hands(raw)
        post(raw, client.encode(Operation.RESUME_PRINTER), **as_admin(server)).ok()
        assert post(raw, client.encode(Operation.PAUSE_PRINTER)).http_status == 401  # no login lingers


@pytest.mark.parametrize(
    ("key", "tls", "status"),
    [("require_account", False, 401), ("require_account", True, 401), ("require_tls", False, 426)],
)
def test_a_challenge_comes_before_the_document_and_reaches_one_who_sends_on(
    serve, tmp_path, key, tls, status
):
    client = serve(guarded(tmp_path, **{key: True})).client()
    client = client.over_tls() if tls else client
    with client.raw() as raw:  # as libcups does
        raw.begin(headers={"Expect": "100-continue", "User-Agent": "CUPS/2.4.2"})
        raw.chunk(client.encode(Operation.PRINT_JOB))
        assert raw.head().startswith(f"HTTP/1.1 {status} ")
    assert client.send(Operation.PRINT_JOB, data=bytes(16 << 20)).http_status == status


def test_slowed_guesses_hold_up_nobody_else(server, client):
    ada = enrol(server, "ada")
    ada.jobs()

    def guess():
        return client.over_tls().send(Operation.GET_JOBS, headers={"Authorization": basic("admin", "guess")})

    with ThreadPoolExecutor(9) as pool:
        guesses = [pool.submit(guess) for _ in range(9)]
        eventually(lambda: sum(one.done() for one in guesses) >= 6)
        client.jobs()
        ada.jobs()
        assert not all(one.done() for one in guesses)
    assert {one.result().status for one in guesses} == {Status.NOT_AUTHENTICATED}
