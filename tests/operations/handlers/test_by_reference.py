"""Print-URI and Send-URI, from the request to the output."""

import gzip
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.ipptool import ipptool
from tests.support.languages import in_pjl
from tests.support.origins import FtpOrigin, HttpOrigin, certificate, redirect, response, wait_for_close
from tests.support.waiting import eventually

ALLOWING = {"fetch": {"allow": ["127.0.0.1/32"]}}
FIRST, SECOND = documents.pdf("First"), documents.pdf("The second")


@pytest.fixture
def server(serve):
    return serve(ALLOWING)


@pytest.fixture
def http():
    with closing(HttpOrigin()) as origin:
        yield origin


@pytest.fixture(params=["http", "https", "ftp"])
def origin(request, tmp_path, monkeypatch):
    tls = certificate(tmp_path) if request.param == "https" else None
    if tls:
        monkeypatch.setenv("SSL_CERT_FILE", tls.path)
    with closing(FtpOrigin() if request.param == "ftp" else HttpOrigin(tls=tls)) as origin:
        yield origin


def print_uri(client, uri, **operation):
    return client.send(Operation.PRINT_URI, operation={"document-uri": uri, **operation})


def send_uri(client, job_id, uri, *, last=True):
    operation = {"document-uri": uri, "last-document": last}
    return client.send(Operation.SEND_URI, job_id=job_id, operation=operation)


def printed(server, job_id):
    server.client().wait_for_state(job_id, "completed")
    return sorted(path.read_bytes() for path in server.delivered())


def test_print_uri_prints_the_document(server, client, origin):
    assert origin.scheme in client.printer_attributes()["reference-uri-schemes-supported"]
    assert printed(server, print_uri(client, origin.offer(FIRST)).job_id) == [FIRST]


def test_send_uri_mixes_with_send_document(server, client, http):
    job_id = client.create_job()
    send_uri(client, job_id, http.offer(FIRST), last=False).ok()
    client.send_document(job_id, SECOND)
    assert printed(server, job_id) == sorted([FIRST, SECOND])


def test_compression_applies_to_what_is_fetched(server, client, http):
    reply = print_uri(client, http.offer(gzip.compress(FIRST)), compression="gzip")
    assert printed(server, reply.job_id) == [FIRST]


def test_a_missing_document_is_an_access_error_and_makes_no_job(client, origin):
    reply = print_uri(client, origin.uri("/absent"))
    assert reply.status == Status.DOCUMENT_ACCESS_ERROR
    code = 550 if origin.scheme == "ftp" else 404
    assert reply.operation["document-access-error"] == f"({code}) {origin.uri('/absent')}"
    assert client.jobs() == client.jobs(which="completed") == []


def test_a_document_that_is_cut_short_leaves_the_job_open_for_another_try(server, client, http):
    job_id = client.create_job()
    cut = http.answer(response(FIRST, content_length=len(FIRST) + 1))
    assert send_uri(client, job_id, cut).status == Status.DOCUMENT_ACCESS_ERROR
    send_uri(client, job_id, http.offer(SECOND)).ok()
    assert printed(server, job_id) == [SECOND]


def test_loopback_is_refused_by_default(serve, http):
    reply = print_uri(serve().client(), http.offer(FIRST))
    assert reply.status == Status.DOCUMENT_ACCESS_ERROR
    assert "fetch.allow" in reply.status_message
    assert http.accepted == 0


def test_a_redirect_out_of_the_allowed_networks_is_refused(client, http):
    with closing(HttpOrigin("127.0.0.2")) as inner:
        assert "fetch.allow" in print_uri(client, http.answer(redirect(inner.offer(FIRST)))).status_message
        assert inner.accepted == 0


def test_a_file_is_never_read(client, tmp_path):
    (tmp_path / "a.pdf").write_bytes(FIRST)
    assert print_uri(client, (tmp_path / "a.pdf").as_uri()).status == Status.URI_SCHEME_NOT_SUPPORTED


@pytest.mark.parametrize("uri", [None, "document", "http:///document", "http://127.0.0.1:99999/"])
def test_a_missing_or_malformed_uri_is_a_bad_request(client, uri):
    assert print_uri(client, uri).status == Status.BAD_REQUEST


def test_the_size_limit_ends_the_fetch(serve, http):
    def oversized(connection):
        connection.sendall(response(documents.pdf(padding=20_000), content_length=10**9))
        wait_for_close(connection)

    client = serve({**ALLOWING, "limits": {"document-size": 10_000}}).client()
    assert print_uri(client, http.answer(oversized)).status == Status.REQUEST_ENTITY_TOO_LARGE
    eventually(lambda: not http.open, timeout=10)


def test_canceling_the_job_ends_the_fetch(client, http):
    job_id = client.create_job()
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(send_uri, client, job_id, http.answer(wait_for_close))
        eventually(lambda: http.requests)
        client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
        assert sending.result().status == Status.JOB_CANCELED
    eventually(lambda: not http.open, timeout=10)


def test_credentials_and_queries_are_not_returned_logged_or_given_to_the_output(server, client, http):
    uri = http.offer(FIRST, user="ann:s3cret") + "?token=s3cret"
    accepted = print_uri(client, uri)
    printed(server, accepted.job_id)
    refused = [
        print_uri(client, wrong)
        for wrong in (uri.replace("/document", "/absent"), f"x{uri}", f"{uri} ", uri + "a" * 1024)
    ]
    job = client.send(Operation.GET_JOB_ATTRIBUTES, job_id=accepted.job_id).ok()
    seen = [reply.body for reply in (accepted, job, *refused)]
    seen += [path.read_bytes() for path in server.output_dir.iterdir() if path.is_file()]
    assert [each for each in (*seen, server.log.encode()) if b"s3cret" in each] == []


def test_restart_job_fetches_again_even_after_the_server_restarts(server, client, http):
    job_id = print_uri(client, http.offer(FIRST, user="ann:secret")).job_id
    printed(server, job_id)
    server.restart()
    http.offer(SECOND)
    client.send(Operation.RESTART_JOB, job_id=job_id).ok()
    assert printed(server, job_id) == sorted([FIRST, SECOND])
    assert http.requests[0] == http.requests[1]


@pytest.mark.parametrize("second", [gzip.compress(SECOND), in_pjl(SECOND)], ids=["gzip", "pjl"])
def test_restart_job_unpacks_what_it_fetches(server, client, http, second):
    job_id = print_uri(client, http.offer(gzip.compress(FIRST))).job_id
    printed(server, job_id)
    http.offer(second)
    client.send(Operation.RESTART_JOB, job_id=job_id).ok()
    assert printed(server, job_id) == sorted([FIRST, SECOND])


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        (response(status=404), Status.DOCUMENT_ACCESS_ERROR),
        (response(b""), Status.BAD_REQUEST),
        (response(b"<html>Please log in"), Status.DOCUMENT_FORMAT_NOT_SUPPORTED),
        (response(b"Not found"), Status.DOCUMENT_FORMAT_NOT_SUPPORTED),
    ],
    ids=["gone", "empty", "a web page", "text"],
)
def test_restart_job_without_a_document_leaves_the_job_as_it_was(server, client, http, answer, status):
    job_id = print_uri(client, http.offer(FIRST)).job_id
    printed(server, job_id)
    http.answer(answer)
    assert client.send(Operation.RESTART_JOB, job_id=job_id).status == status
    assert printed(server, job_id) == [FIRST]


def test_the_by_reference_cases_of_ipptool_pass(server, http, tmp_path):
    (tmp_path / "a.pdf").write_bytes(FIRST)
    variables = {"document-uri": http.offer(SECOND), "NOPRINT": 1}
    report = ipptool(server.uri(), "ipp-1.1.test", document=tmp_path / "a.pdf", variables=variables).ok()
    assert [name for name in report.skipped if "URI" in name] == []
    assert len([name for name in report.passed if "-URI" in name]) == 6
    assert SECOND in [path.read_bytes() for path in server.delivered()]
