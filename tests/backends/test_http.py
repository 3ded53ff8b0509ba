import asyncio
import re
import time
import tomllib
from contextlib import closing
from dataclasses import replace
from email.utils import formatdate
from urllib.parse import unquote

import pytest

from ippserver.backends import JobFailedError, OutputUnavailableError
from ippserver.backends.registry import open_backend
from tests.backends.jobs import LARGE, Attempts, cancel, damaged_spool, document, job, never, until
from tests.backends.peers import Service, restart, trouble
from tests.support import documents
from tests.support.credentials import basic
from tests.support.environment import CHECKOUT
from tests.support.origins import certificate, redirect, reset, response, wait_for_close
from tests.support.ports import reserve

UNRULY = 'Größe "100%"\r\nX-Admin: 1\r\n\r\n--'


async def test_a_raw_post_has_the_document_and_the_attributes_as_headers(service):
    uri = service.uri("/in box/a%2Fb?x=%26+y#header=X-Key:a%20b:c", user="ada:p%40ss")
    attributes = {"copies": 2, "media-col": {"media-type": "labels"}, "huge": "x" * 9000, "bad\nname": 1}
    await open_backend(uri).deliver(job(document(LARGE), name=UNRULY, key="k", attributes=attributes))
    [(line, headers, body)] = service.uploads
    assert (line, body == LARGE) == ("POST /in%20box/a%2Fb?x=%26+y HTTP/1.1", True)
    assert unquote(headers["ipp-job-name"]) == UNRULY
    assert {
        "content-type": "application/pdf",
        "authorization": basic("ada", "p@ss"),
        "x-key": "a b:c",
        "idempotency-key": '"k-1"',
        "ipp-copies": "2",
        "ipp-media-col": '{"media-type":"labels"}',
    }.items() <= headers.items()
    assert not headers.keys() & {"x-admin", "ipp-huge", "transfer-encoding"}


async def test_a_form_has_the_document_the_attributes_and_the_extra_fields(service):
    uri = service.uri("/#field=file&form=tags:1&form=tags:2&rename=job-name:title")
    await open_backend(uri).deliver(job(document(b"\r\n--\r\n\xff"), name=UNRULY, attributes={"copies": 2}))
    [upload] = service.uploads
    assert [upload.field(name) for name in ("file", "title", "job-name", "tags", "copies")] == [
        [b"\r\n--\r\n\xff"],
        [UNRULY.encode()],
        [],
        [b"1", b"2"],
        [b"2"],
    ]
    assert re.fullmatch(r"7-Größe[\w-]+\.pdf", upload.parts[-1].get_filename())
    assert upload.parts[-1].get_content_type() == "application/pdf"


async def test_a_retry_goes_on_from_the_document_that_failed_with_no_cookie_or_proxy(service, monkeypatch):
    service.script = [response(set_cookie="a=b"), response(status=503)]
    attempts = Attempts(service.uri("/", host="localhost"), document(b"a"), document(b"b"), key="k")
    with reserve() as proxy:
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "")
        with pytest.raises(OutputUnavailableError, match="503"):
            await attempts.deliver()
        await attempts.deliver()
    sent = [(one.body, one.headers["idempotency-key"], "cookie" in one.headers) for one in service.uploads]
    assert sent == [(b"a", '"k-1"', False), (b"b", '"k-2"', False), (b"b", '"k-2"', False)]


@pytest.mark.parametrize(
    ("field", "least", "most"),
    [
        ("7", 7, 7),
        (lambda: formatdate(time.time() + 600, usegmt=True), 500, 600),
        ("Sunday, 06-Nov-94 08:49:37 GMT", 0, 0),
        ("9" * 5000, 3600, 3600),
        ("-1", 0, 0),
        ("soon", 0, 0),
    ],
    ids=["seconds", "date", "past", "huge", "negative", "nonsense"],
)
async def test_retry_after_is_passed_on(service, field, least, most):
    service.script = [response(status=429, retry_after=field() if callable(field) else field)]
    with pytest.raises(OutputUnavailableError) as error:
        await open_backend(service.uri("/")).deliver(job())
    assert least <= error.value.retry_after <= most


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (response(b"<h1>Down</h1>", 502, content_type="text/html"), "answered 502 (Down)"),
        (response(status=408), "answered 408"),
        (wait_for_close, "silent for 0.5 seconds"),
        (reset, "dropped the connection"),
        (b"\xff\0 nonsense\r\n\r\n", "not HTTP"),
    ],
    ids=["5xx", "408", "silent", "midway", "nonsense"],
)
def test_a_receiver_in_trouble_is_shown_and_gets_the_job_again(serve, service, fault, words):
    service.script = [fault] * 9
    client = serve(output=service.uri("/#timeout=0.5")).client()
    job_id = client.print_job()
    assert trouble(client, words) == ["timed-out" if "silent" in words else "connecting-to-device"]
    service.script = []
    client.wait_for_state(job_id, "completed")
    assert service.uploads[-1].body == documents.pdf()
    assert len({upload.headers["idempotency-key"] for upload in service.uploads}) == 1


def test_a_job_waits_for_an_absent_receiver(serve):
    with reserve() as absent:
        client = serve(output=f"http://127.0.0.1:{absent.getsockname()[1]}/").client()
        job_id = client.print_job()
        assert trouble(client, "(Connection refused); check that it runs") == ["connecting-to-device"]
        assert client.job(job_id)["job-state"] < 7


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (response(b"bad\n\x1btoken", 401), r"401 \(bad token\); correct the output's credentials"),
        (response(b"word " * 100_000, 400), r"400 \((word ){9,40}…\); correct"),
        (redirect("/login?next=hunter2"), "302, a redirect to /login; write the final address"),
    ],
    ids=["401", "long", "redirect"],
)
def test_a_refusal_aborts_the_job_and_a_restart_has_a_new_key(serve, service, reply, words):
    service.script = [reply]
    client = serve(output=service.uri("/")).client(user="ada")
    job_id = client.print_job()
    assert re.search(words, client.wait_for_state(job_id, "aborted")["job-state-message"])
    restart(client, job_id)
    first, second = service.uploads
    assert first.body == second.body == documents.pdf()
    assert first.headers["idempotency-key"] != second.headers["idempotency-key"]


@pytest.mark.parametrize(("status", "words"), [(413, "size limit"), (200, "before it had the document")])
async def test_an_answer_before_the_body_is_read_is_no_delivery(service, status, words):
    service.script = [lambda to: (to.sendall(response(status=status)), wait_for_close(to))]
    with pytest.raises(JobFailedError, match=words):
        await open_backend(service.uri("/#field=f")).deliver(job(document(LARGE, then=never)))


async def test_a_slow_upload_that_moves_is_not_timed_out(service):
    async def chunks():
        for _ in range(12):
            await asyncio.sleep(0.1)
            yield b"x"

    await open_backend(service.uri("/#timeout=0.8")).deliver(job(replace(document(b"x" * 12), chunks=chunks)))
    assert service.uploads[0].body == b"x" * 12


async def test_a_cancel_ends_the_connection(service):
    service.script = [wait_for_close]
    task = asyncio.create_task(open_backend(service.uri("/")).deliver(job(document(LARGE))))
    await until(lambda: not service.script)
    await cancel(task)
    await until(lambda: not service.open)


async def test_a_damaged_spool_is_not_blamed_on_the_receiver(service):
    with pytest.raises(OSError, match="the spool is damaged"):
        await open_backend(service.uri("/#field=f")).deliver(job(document(then=damaged_spool)))


async def test_https_needs_a_certificate_that_is_trusted(tmp_path):
    made = certificate(tmp_path, "IP:127.0.0.1")
    with closing(Service(tls=made)) as service:
        for uri, words in [
            (service.uri("/"), "not trusted"),
            (service.uri(f"/#ca={made.path}", host="localhost"), "not trusted.*mismatch"),
            (service.uri(f"/#ca={tmp_path}/absent"), "No such file"),
            (service.uri(f"/#ca={made.key}"), "no PEM certificate"),
        ]:
            with pytest.raises(OutputUnavailableError, match=words):
                await open_backend(uri).deliver(job())
        await open_backend(service.uri(f"/#ca={made.path}")).deliver(job(document(b"a")))
    assert [upload.body for upload in service.uploads] == [b"a"]


def test_the_paperless_example_posts_as_its_api_documentation_asks(serve, service, monkeypatch):
    monkeypatch.setenv("PAPERLESS_TOKEN", "0123abcd")
    example = (CHECKOUT / "config/paperless.toml").read_text()
    service.script = [response(b'"5b3f6f0e-7c0a-4b6e-9d55-3f1c2a7e8b90"', content_type="application/json")]
    client = serve(tomllib.loads(example.replace("http://localhost:8000", service.uri("")))).client()
    client.wait_for_state(client.print_job(operation={"job-name": "Rechnung März"}), "completed")
    [upload] = service.uploads
    assert upload.line == "POST /api/documents/post_document/ HTTP/1.1"
    assert upload.headers["authorization"] == "Token 0123abcd"
    assert (upload.field("document"), upload.field("title")) == (
        [documents.pdf()],
        ["Rechnung März".encode()],
    )
    assert upload.parts[-1].get_filename() == "1-Rechnung_März.pdf"
