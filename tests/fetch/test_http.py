import asyncio
import gzip
import threading
import time
from collections import Counter
from contextlib import aclosing, closing

import pytest

from ippserver.fetch import AccessError
from ippserver.fetch.connections import Connection
from tests.fetch.fetching import failure, fetched, fetcher
from tests.support.origins import HttpOrigin, certificate, redirect, reset, response
from tests.support.waiting import PATIENCE

ANN = "Basic YW5uOnBAc3M="  # ann:p@ss


def chunked(body):
    return response(body, content_length=None, transfer_encoding="chunked")


@pytest.mark.parametrize(
    "answer",
    [
        chunked(b"2;note\r\nab\r\n1\r\nc\r\n0\r\nTrailer: 1\r\n\r\n"),
        response(b"abc", content_length=None),
        response(b"abc", content_length="3, 3", content_encoding="identity"),
        response(b"abcdef", content_length=3),
        b"HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n" + response(b"abc"),
        b"HTTP/1.0 200\nContent-Length:\n 3\n\nabc",
        chunked(b"3 ;note\r\nabc\r\n0\r\n\r\n"),
        chunked(b"3\nabc\n0\n\n"),
        chunked(b"3\r\nabc\r\n0\r\n"),
        b"HTTP/1.1 200 OK\r\nOdd/Name: 1\r\nContent-Length: 3\r\n\r\nabc",
    ],
)
async def test_each_framing_gives_the_document(http, answer):
    assert await fetched(http.answer(answer)) == b"abc"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"", "closed the connection early"),
        (response(b"abc")[:20], "closed the connection early"),
        (response(b"abc", content_length=4), "closed the connection early"),
        (chunked(b"4\r\nabc"), "closed the connection early"),
        (chunked(b"3\r\nabc\r\n"), "closed the connection early"),
        (chunked(b"2\r\nabc\r\n0\r\n\r\n"), "malformed chunk"),
        (chunked(b"-1\r\nabc\r\n0\r\n\r\n"), "malformed chunk"),
        (response(b"abc", content_length="3, 2"), "Content-Length"),
        (response(b"abc", content_length=-1), "Content-Length"),
        (response(b"abc", content_length=""), "Content-Length"),
        (response(gzip.compress(b"abc"), content_encoding="gzip"), "Content-Encoding"),
        (response(b"0\r\n\r\n", transfer_encoding="gzip, chunked"), "Transfer-Encoding"),
        (response(b"abc", 206), "206 Partial Content"),
        (response(status=204), "204 No Content"),
        (response(status=599), "answered 599"),
        (response(status=302), "one target"),
        (b"220 Ready\r\n", "does not speak HTTP"),
        (b"HTTP/2.0 200 OK\r\n\r\nabc", "does not speak HTTP"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nabc", "Content-Length"),
        (b"HTTP/1.1 200 OK\r\nContent-Length : 3\r\n\r\nabc", "header is malformed"),
        (response(long="a" * 70_000), "line that is too long"),
        (b"HTTP/1.1 200 OK\r\n" + b"Name: value\r\n" * 20_000, "header is too long"),
        (b"HTTP/1.1 100 Continue\r\n\r\n" * 20, "interim"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_response_that_is_not_the_whole_document_is_an_error(http, answer, cause):
    assert cause in str(await failure(http.answer(answer)))


async def test_a_reset_is_not_the_end_of_a_body_without_a_length(http):
    begun = threading.Event()

    def answer(connection):
        connection.sendall(response(b"a", content_length=None))
        begun.wait(PATIENCE)
        reset(connection)

    async with aclosing(fetcher().fetch(http.answer(answer))) as pieces:
        await anext(pieces)
        begun.set()
        with pytest.raises(AccessError, match="reset"):
            await anext(pieces)


async def test_over_tls_a_body_needs_a_length_or_chunks(https):
    assert "neither" in str(await failure(https.answer(response(b"a", content_length=None))))


async def test_an_unknown_certificate_is_refused(https, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "certificate is not trusted" in str(await failure(https.offer(b"a")))
    assert https.requests == []


async def test_a_certificate_for_another_host_is_refused(tmp_path, monkeypatch):
    other = certificate(tmp_path, "DNS:other.example")
    monkeypatch.setenv("SSL_CERT_FILE", other.path)
    with closing(HttpOrigin(tls=other)) as https:
        assert "mismatch" in str(await failure(https.offer(b"a")))


async def test_the_request_has_the_query_and_the_credentials_and_asks_for_no_encoding(http):
    await fetched(http.offer(b"a", "/a%2Fb", user="ann:p%40ss") + "?q=%20é#part")
    [(target, fields)] = http.requests
    assert target == "/a%2Fb?q=%20%C3%A9"
    assert fields["host"] == f"127.0.0.1:{http.port}"
    assert (fields["authorization"], fields["accept-encoding"]) == (ANN, "identity")


async def test_proxy_variables_netrc_and_cookies_are_ignored(http, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login ann password secret\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    with closing(HttpOrigin()) as proxy:
        monkeypatch.setenv("http_proxy", proxy.uri("/"))
        monkeypatch.setenv("no_proxy", "")
        first = response(status=302, location=http.offer(b"a"), set_cookie="a=b")
        assert await fetched(http.answer(first, "/first")) == b"a"
        assert proxy.accepted == 0
    assert not {"cookie", "authorization"} & set(http.requests[-1].fields)


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
async def test_a_relative_redirect_is_followed(http, status):
    http.offer(b"a", "/folder/caf%C3%A9%201")
    assert await fetched(http.answer(redirect("café 1", status), "/folder/first")) == b"a"


async def test_five_redirects_are_followed_and_six_are_not(http):
    http.offer(b"a", "/0")
    for hop in range(1, 7):
        http.answer(redirect(f"/{hop - 1}"), f"/{hop}")
    assert await fetched(http.uri("/5")) == b"a"
    assert "more than 5 redirects" in str(await failure(http.uri("/6")))


async def test_a_redirect_is_judged_again(http):
    with closing(HttpOrigin("127.0.0.2")) as inner:
        uri = http.answer(redirect(inner.offer(b"a")))
        assert "fetch.allow" in str(await failure(uri))
        assert inner.accepted == 0
        assert await fetched(uri, allow=["127.0.0.0/30"]) == b"a"


async def test_a_redirect_leads_only_to_http_or_https(http, ftp, tmp_path):
    (tmp_path / "a").write_text("a")
    for target in [(tmp_path / "a").as_uri(), ftp.offer(b"a"), "http://[secret/"]:
        error = await failure(http.answer(redirect(target)))
        assert str(error).endswith("a redirect does not lead to a valid http or https URI")
    assert ftp.accepted == 0


async def test_credentials_follow_a_redirect_only_within_their_origin(http, https):
    http.answer(redirect(https.offer(b"a")), "/second")
    assert await fetched(http.answer(redirect("/second"), "/first", user="ann:p%40ss")) == b"a"
    sent = [request.fields.get("authorization") for request in http.requests + https.requests]
    assert sent == [ANN, ANN, None]


@pytest.mark.parametrize(
    ("fields", "drop"),
    [
        ({"content_length": 100}, b"x"),
        ({"content_length": None, "transfer_encoding": "chunked"}, b"1\r\nx\r\n"),
    ],
)
async def test_a_document_that_is_dripped_is_given_up(http, fields, drop):
    def drip(connection):
        connection.sendall(response(**fields))
        for _ in range(50):
            connection.sendall(drop)
            time.sleep(0.05)

    http.answers["/a"] = drip
    assert "limits.document-silence" in str(await failure(http.uri("/a"), document_silence=0.3))


@pytest.mark.parametrize(
    "answer",
    [
        chunked(b"1\r\nx\r\n" * 2000 + b"0\r\n\r\n"),
        b"HTTP/1.1 200 OK\r\n" + b"A: b\r\n" * 2000 + b"Content-Length: 1\r\n\r\nx",
    ],
    ids=["chunks", "fields"],
)
async def test_a_flood_of_short_lines_does_not_keep_the_loop_to_itself(http, answer, monkeypatch):
    turns, read_in_turn, line = 0, Counter(), Connection.line

    async def counted(connection):
        read_in_turn[turns] += 1
        return await line(connection)

    monkeypatch.setattr(Connection, "line", counted)
    fetching = asyncio.create_task(fetched(http.answer(answer)))
    while not fetching.done():
        turns += 1
        await asyncio.sleep(0)
    assert set(fetching.result()) == set(b"x")
    assert max(read_in_turn.values()) <= 100
