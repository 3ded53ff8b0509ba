"""`socket://host:9100`: the document's bytes over TCP, as they are."""

import asyncio
import fcntl
import os
import socket
import struct
import termios
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import SplitResult

from .capabilities import BY_RESENDING, UNCOLLATED
from .interface import Backend, Document, Job, OutputUnavailableError
from .progress import Progress
from .streams import reading
from .uris import Options, displayed_uri, split_uri

_EXAMPLE = "socket://printer.example:9100 or socket://[2001:db8::1]:9100"
_PORT = 9100
_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 60
_POLL_SECONDS = 0.05
_KEEP_ALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 6}
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_CLOSE_IN_ORDER = struct.pack("ii", 0, 0)


class SocketBackend(Backend):
    capabilities = BY_RESENDING
    time_limit = None

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        parts = split_uri(uri, _EXAMPLE)
        self._host, self._port = _host_and_port(parts)
        self._close_seconds = Options(parts, single=("timeout",)).seconds("timeout", _CLOSE_SECONDS)
        self._progress = Progress()

    async def deliver(self, job: Job) -> None:
        # One connection for each: only its end tells a device where a PDF or an image stops.
        for document in self._progress.remaining(job.key, _with_copies(job)):
            with self._unavailable_on_error("cannot connect to"):
                connection = await _connect(self._host, self._port)
            with connection:
                await self._send(document, connection)

    async def _send(self, document: Document, connection: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        closed = asyncio.create_task(_read_until_closed(connection))
        try:
            async with reading(document) as chunks:
                async for chunk in chunks:
                    with self._unavailable_on_error("lost the connection to"):
                        await loop.sock_sendall(connection, chunk)
            with self._unavailable_on_error("lost the connection to"):
                connection.shutdown(socket.SHUT_WR)
                await _wait_until_acknowledged(connection, closed)
                # Some devices never close. They have the document, and a retry would print it twice.
                await asyncio.wait([closed], timeout=self._close_seconds)
                _raise_any_error(connection, closed)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _CLOSE_IN_ORDER)
        finally:
            if closed.cancel():
                await asyncio.wait([closed])

    @contextmanager
    def _unavailable_on_error(self, what: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = f"{what} {displayed_uri(self.uri)}: {_cause(error)}"
            raise OutputUnavailableError(message) from error


def _host_and_port(parts: SplitResult) -> tuple[str, int]:
    if "@" in parts.netloc:
        raise ValueError("socket:// takes no user name or password: remove them")
    if not parts.hostname or parts.path not in ("", "/"):
        raise ValueError(f"socket:// takes a host and a port, and no path: write it like {_EXAMPLE}")
    try:
        port = _PORT if parts.port is None else parts.port
    except ValueError:
        port = 0
    if not port:
        raise ValueError(f"the port is a number from 1 to 65535: write it like {_EXAMPLE}")
    host = parts.hostname.replace("%25", "%", 1)  # an IPv6 zone, RFC 6874
    try:
        if b" " not in host.encode("idna"):
            return host, port
    except UnicodeError:
        pass
    raise ValueError(f"{host!r} is not a host name: write it like {_EXAMPLE}")


def _with_copies(job: Job) -> Iterator[Document]:
    """RFC 8011 section 5.2.4: a, a, b, b if uncollated, and otherwise a, b, a, b."""
    copies = range(job.attributes.get("copies", 1))
    if job.attributes.get("multiple-document-handling") == UNCOLLATED:
        return (document for document in job.documents for _ in copies)
    return (document for _ in copies for document in job.documents)


async def _connect(host: str, port: int) -> socket.socket:
    try:  # an address needs no look-up, and so no thread
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_NUMERICHOST)
    except socket.gaierror:
        found = await asyncio.get_running_loop().getaddrinfo(host, port, type=socket.SOCK_STREAM)
    for family, _, _, _, address in found[:-1]:
        try:
            return await _connect_to(family, address)
        except OSError:
            continue
    family, _, _, _, address = found[-1]
    return await _connect_to(family, address)


async def _connect_to(family: int, address: tuple[Any, ...]) -> socket.socket:
    connection = socket.socket(family, socket.SOCK_STREAM)
    try:
        connection.setblocking(False)
        # Until the document is through, a cancel or a crash must not look like its end.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEP_ALIVE.items():
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        async with asyncio.timeout(_CONNECT_SECONDS):
            await asyncio.get_running_loop().sock_connect(connection, address)
    except BaseException:
        connection.close()
        raise
    return connection


async def _read_until_closed(connection: socket.socket) -> OSError | None:
    """Drops what the device says, since one that is not heard may stop reading."""
    try:
        while await asyncio.get_running_loop().sock_recv(connection, 1 << 16):  # noqa: ASYNC110
            await asyncio.sleep(0)  # sock_recv does not yield while there is data
    except OSError as error:
        return error
    return None


async def _wait_until_acknowledged(connection: socket.socket, closed: asyncio.Task[OSError | None]) -> None:
    """No time limit: a device that is out of paper stops reading until someone comes."""
    while _unacknowledged_bytes(connection) > 1:  # the FIN counts as one
        _raise_any_error(connection, closed)
        if closed.done():
            await asyncio.sleep(_POLL_SECONDS)
        else:
            await asyncio.wait([closed], timeout=_POLL_SECONDS)


def _unacknowledged_bytes(connection: socket.socket) -> int:
    try:
        count: int = struct.unpack("i", fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)))[0]
    except OSError:  # Linux's SIOCOUTQ; elsewhere only a reset tells
        return 0
    return count


def _raise_any_error(connection: socket.socket, closed: asyncio.Task[OSError | None]) -> None:
    if closed.done() and (error := closed.result()):
        raise error
    if number := connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(number, os.strerror(number))


def _cause(error: OSError) -> str:
    if isinstance(error, socket.gaierror):
        return str(error.strerror)
    return os.strerror(error.errno) if error.errno else f"no answer in {_CONNECT_SECONDS} seconds"
