"""Accepts connections, up to the limit, and hands them to aiohttp. Plain HTTP and TLS share each port."""

import asyncio
import errno
import logging
import resource
import socket
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from typing import cast

from aiohttp import web

from ..model.limits import Limits
from .certificates import Certificates
from .connection import Connection, farewell

log = logging.getLogger("ippserver")

_RESERVED_DESCRIPTORS = 64  # for the spool and the outputs
_OUT_OF_RESOURCES = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)
_GRACE = 2.0  # for a request to finish when the server stops
_LINGER, _MOST_LINGERING = 1.0, 16  # for those turned away to read why
_TLS_HANDSHAKE = b"\x16"
# RFC 2817 section 3.3: switch, shake hands, and only then answer the OPTIONS that asked for it.
_SWITCHING = b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: TLS/1.2, HTTP/1.1\r\nConnection: Upgrade\r\n\r\n"
_UPGRADED = b"HTTP/1.1 200 OK\r\nServer: ippserver\r\nContent-Length: 0\r\n\r\n"


class Listener:
    def __init__(
        self,
        sockets: Sequence[socket.socket],
        handler: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]],
        limits: Limits,
        certificates: Certificates,
    ) -> None:
        self.certificates = certificates
        self._limits = limits
        self._most = _connection_limit(limits.connections)
        self._open: set[socket.socket] = set()
        self._all_closed = asyncio.Event()
        self._closing = False
        self._server = web.Server(handler)
        self._arriving: set[asyncio.Task[None]] = set()
        self._leaving: set[asyncio.Task[None]] = set()
        self._accepting = [asyncio.create_task(self._accept(listening)) for listening in sockets]

    async def close(self) -> None:
        self._closing = True
        await asyncio.sleep(0)  # a task that is cancelled before it has begun would not close its socket
        for task in (*self._accepting, *self._arriving):
            task.cancel()
        await asyncio.wait([*self._accepting, *self._arriving, *self._leaving])
        for connection in self._server.connections:
            cast(Connection, connection).stop()
        await self._server.shutdown(_GRACE)
        for client in self._open:  # TLS would wait for a close_notify that an idle client never sends
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        if self._open:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._all_closed.wait(), 2 * _GRACE)
        await asyncio.sleep(0)  # transports close on the loop's next turn

    async def _accept(self, listening: socket.socket) -> None:
        listening.setblocking(False)
        if hasattr(socket, "TCP_USER_TIMEOUT"):  # inherited; drops a client that stops reading its replies
            milliseconds = int(min(self._limits.document_silence * 1000, 2**31 - 1))
            listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)
        while True:
            await readable(listening)
            try:
                for _ in range(64):
                    self._take(listening.accept()[0])
            except OSError as error:
                if error.errno in _OUT_OF_RESOURCES:
                    log.warning("cannot accept a connection: %s", error.strerror)
                    await asyncio.sleep(0.5)

    def _take(self, client: socket.socket) -> None:
        client.setblocking(False)
        if len(self._open) >= self._most:
            cause = f"the server has {self._most} connections open (limits.connections)"
            linger = _LINGER if len(self._leaving) < _MOST_LINGERING else 0
            _run(self._leaving, _turn_away(client, cause, linger))
        else:
            self._admit(client)

    def _admit(self, client: socket.socket, *, upgrading: bool = False) -> None:
        if self._closing:  # nothing would wait for its task
            client.close()
            return
        self._open.add(client)
        _run(self._arriving, self._serve(client, upgrading))

    async def _serve(self, client: socket.socket, upgrading: bool) -> None:
        loop = asyncio.get_running_loop()
        connection = Connection(
            self._server,
            partial(self._closed, client),
            partial(self._admit, upgrading=True),
            keepalive_timeout=self._limits.request_silence,
            lingering_time=self._limits.document_silence,  # a refusal must reach a client still sending
        )
        handed_over = False
        try:
            async with asyncio.timeout(self._limits.request_silence):
                if upgrading:
                    await loop.sock_sendall(client, _SWITCHING)
                else:
                    connection.is_ipps = await _first_octet(client) == _TLS_HANDSHAKE
                context = await self.certificates.context() if upgrading or connection.is_ipps else None
                handed_over = True
                transport, _ = await loop.connect_accepted_socket(
                    lambda: connection, client, ssl=context, ssl_shutdown_timeout=_GRACE if context else None
                )
            if upgrading:
                transport.write(_UPGRADED)
        except OSError as error:  # also a time-out, and a handshake that failed
            log.debug("a connection ended before its first request: %r", error)
        finally:
            if not handed_over:
                client.close()
            if not connection.was_made:
                self._closed(client)

    def _closed(self, client: socket.socket) -> None:
        self._open.discard(client)
        if self._closing and not self._open:
            self._all_closed.set()


def _run(tasks: set[asyncio.Task[None]], work: Coroutine[None, None, None]) -> None:
    task = asyncio.create_task(work)
    tasks.add(task)
    task.add_done_callback(tasks.discard)


async def _first_octet(client: socket.socket) -> bytes:
    while True:
        try:
            return client.recv(1, socket.MSG_PEEK)
        except BlockingIOError:
            await readable(client)


async def readable(peer: socket.socket) -> None:
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(peer, ready.set)
    try:
        await ready.wait()
    finally:
        loop.remove_reader(peer)


async def _turn_away(client: socket.socket, cause: str, linger: float) -> None:
    """Closing with data unread would reset the connection and lose the reply."""
    with client, suppress(OSError):
        client.send(farewell(HTTPStatus.SERVICE_UNAVAILABLE, cause))
        client.shutdown(socket.SHUT_WR)
        async with asyncio.timeout(linger):
            while await asyncio.get_running_loop().sock_recv(client, 262144):  # noqa: ASYNC110
                await asyncio.sleep(0)  # sock_recv does not yield while data keeps coming


def _connection_limit(wanted: int) -> int:
    """Each connection may need a second descriptor for its document."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = 2 * wanted + _RESERVED_DESCRIPTORS
    if 0 <= soft < needed:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed if hard < 0 else min(needed, hard), hard))
        soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        if soft < needed:
            wanted = max(1, (soft - min(_RESERVED_DESCRIPTORS, soft // 2)) // 2)
            log.warning("the limit of %d open files allows %d connections", soft, wanted)
    return wanted
