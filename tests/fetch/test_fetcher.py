"""What holds for every scheme."""

import asyncio
import random
import socket
import threading
import traceback
from contextlib import aclosing, closing, suppress

import pytest

from tests.fetch.fetching import failure, fetched, fetcher
from tests.support.origins import response, wait_for_close
from tests.support.ports import reserve
from tests.support.waiting import eventually

MIB = 1024 * 1024


def streamed(origin, send, length=1024 * MIB):
    """The URI of a document whose content `send(socket)` writes."""
    if origin.scheme == "ftp":
        return origin.offer(send)

    def answer(connection):
        connection.sendall(response(content_length=length))
        send(connection)

    return origin.answer(answer)


def stall(connection):
    connection.sendall(b"a")
    wait_for_close(connection)


async def all_closed(origin):
    return await asyncio.to_thread(eventually, lambda: not origin.open, timeout=10)


@pytest.mark.parametrize("size", [0, 1, 3 * MIB + 1])
async def test_a_document_arrives_unchanged(origin, size):
    document = random.Random(size).randbytes(size)
    assert await fetched(origin.offer(document)) == document
    assert await all_closed(origin)


async def test_a_missing_document_gives_the_code_and_the_uri_without_secrets(origin):
    error = await failure(origin.uri("/absent?" + "secret", user="ann:" + "secret"))
    code = 550 if origin.scheme == "ftp" else 404
    assert error.detail == f"({code}) {origin.uri('/absent')}"
    assert "secret" not in "".join(traceback.format_exception(error))


async def test_an_internal_host_is_not_connected_to_and_its_address_is_not_told(origin):
    error = await failure(origin.offer(b"a", host="localhost"), allow=[])
    assert "fetch.allow" in str(error)
    assert "127." not in str(error) + error.detail
    assert origin.accepted == 0


async def test_a_name_is_looked_up_once_and_only_its_permitted_addresses_are_tried(origin, monkeypatch):
    lookups = []
    with socket.create_server(("127.0.0.2", 0)) as forbidden, closing(reserve()) as refusing:

        def look_up(host, port, **_):
            lookups.append(host)
            addresses = [forbidden.getsockname(), refusing.getsockname(), (origin.host, port)]
            return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", address) for address in addresses]

        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        assert await fetched(origin.offer(b"a", host="localhost")) == b"a"
        forbidden.setblocking(False)
        with pytest.raises(BlockingIOError):
            forbidden.accept()
    assert lookups == [b"localhost"]


async def test_an_unknown_host_is_named_as_the_cause(monkeypatch):
    def look_up(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "unknown")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    assert (await failure("http://a.invalid/b")).detail == "(the host was not found) http://a.invalid/b"


async def test_a_refused_connection_does_not_tell_the_address():
    with closing(reserve()) as refusing:
        uri = f"http://localhost:{refusing.getsockname()[1]}/"
        assert (await failure(uri)).detail == f"(connection refused) {uri}"


@pytest.mark.parametrize("scheme", ["http", "https", "ftp"])
async def test_a_server_that_never_answers_is_given_up(scheme):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        error = await failure(f"{scheme}://127.0.0.1:{silent.getsockname()[1]}/a", request_silence=0.2)
    assert "gave up waiting" in str(error)


async def test_a_document_that_stalls_is_given_up(origin):
    assert "more of the document" in str(await failure(streamed(origin, stall), document_silence=0.1))
    assert await all_closed(origin)


async def test_a_slow_consumer_does_not_count_as_silence(http):
    document = bytes(MIB)
    async with aclosing(fetcher(document_silence=0.5).fetch(http.offer(document))) as pieces:
        first = await anext(pieces)
        await asyncio.sleep(0.6)
        assert first + b"".join([piece async for piece in pieces]) == document


async def test_closing_ends_the_connection(origin):
    async with aclosing(fetcher().fetch(streamed(origin, stall))) as pieces:
        assert await anext(pieces) == b"a"
        assert origin.open
    assert await all_closed(origin)


async def test_cancelling_ends_the_connection(origin):
    pieces = fetcher().fetch(streamed(origin, stall))
    await anext(pieces)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(anext(pieces), 0.01)
    assert await all_closed(origin)


async def test_the_server_is_held_back_while_nothing_is_consumed(origin):
    held_back, ended = threading.Event(), threading.Event()

    def flood(connection):
        connection.settimeout(0.3)
        try:
            for _ in range(128):
                connection.sendall(bytes(MIB))
        except TimeoutError:
            held_back.set()
        ended.set()
        with suppress(TimeoutError):
            wait_for_close(connection)

    async with aclosing(fetcher().fetch(streamed(origin, flood))) as pieces:
        await anext(pieces)
        await asyncio.to_thread(eventually, ended.is_set)
    assert held_back.is_set()
