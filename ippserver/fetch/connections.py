"""Every connection of a fetch is made here, to an address that the guard has just passed."""

import asyncio
import socket
import ssl
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from ipaddress import ip_address
from time import monotonic
from typing import Any, NamedTuple

from ..model.limits import Limits
from ..model.stall_timer import StallTimer
from .errors import OriginError
from .guard import Network, permits

_PIECE = 256 * 1024
_LONGEST_LINE = 64 * 1024  # a reader also stops taking data when it holds twice this
_LINES_BETWEEN_YIELDS = 64  # reading buffered lines never yields to the event loop by itself
_ATTEMPTS_PER_TIMEOUT = 3  # so many of a host's addresses are tried before the time is up

# A lookup cannot be cancelled, so slow names must not take the threads that write documents.
_LOOKUPS = ThreadPoolExecutor(8, thread_name_prefix="fetch-lookup")


class Endpoint(NamedTuple):
    """An Endpoint is a socket address, as the resolver gave it."""

    family: socket.AddressFamily
    address: tuple[Any, ...]

    def at_port(self, port: int) -> "Endpoint":
        return Endpoint(self.family, (self.address[0], port, *self.address[2:]))


class Connection:
    """A Connection reads lines and pieces of a document from the origin, under the limits."""

    def __init__(self, endpoint: Endpoint, reader: asyncio.StreamReader, writer: asyncio.StreamWriter):
        self.endpoint = endpoint
        self._reader = reader
        self._writer = writer
        self._stall_timer = StallTimer()
        self._received = 0  # octets of the document
        self._lines = 0

    def send(self, data: bytes) -> None:
        self._writer.write(data)

    async def line(self) -> bytes:
        """Read the next line, and return it without its CRLF or LF."""
        self._lines += 1
        if self._lines % _LINES_BETWEEN_YIELDS == 0:
            await asyncio.sleep(0)
        try:
            return (await self._reader.readuntil(b"\n"))[:-1].removesuffix(b"\r")
        except asyncio.IncompleteReadError:
            raise OriginError("the server closed the connection early") from None
        except asyncio.LimitOverrunError:
            raise OriginError("the server sent a line that is too long") from None

    async def pieces(self, silence: float, length: int | None = None) -> AsyncGenerator[bytes, None]:
        """Yield exactly `length` octets, or without a length all up to an orderly close."""
        while length != 0:
            async with self.awaiting_document(silence):
                piece = await self._reader.read(min(length or _PIECE, _PIECE))
            if not piece:
                if length is None:
                    return
                raise OriginError("the server closed the connection early")
            if length is not None:
                length -= len(piece)
            self._received += len(piece)
            yield piece

    @asynccontextmanager
    async def awaiting_document(self, silence: float) -> AsyncIterator[None]:
        """Limit a wait for more of the document to what is left of `silence` seconds.

        Never yield a piece inside this: the consumer's time would count as the server's.
        """
        began = monotonic()
        try:
            async with asyncio.timeout(self._stall_timer.left(silence, self._received)):
                yield
        except TimeoutError:
            raise _timeout_error("more of the document", silence, "document-silence") from None
        self._stall_timer.spend(monotonic() - began)

    def close(self) -> None:
        # An orderly close of TLS would wait for the server.
        self._writer.transport.abort()


class Dialer:
    """The Dialer resolves a host, and connects to those of its addresses that the guard permits."""

    def __init__(self, allow: Sequence[Network], limits: Limits) -> None:
        self._allow = tuple(allow)
        self._timeout = limits.request_silence
        self._tls: ssl.SSLContext | None = None

    async def resolve(self, host: str, port: int) -> list[Endpoint]:
        """Return the permitted endpoints. Checking after the lookup covers every spelling of an address."""
        lookup = _LOOKUPS.submit(socket.getaddrinfo, host.encode(), port, type=socket.SOCK_STREAM)
        try:
            async with within(self._timeout, "the host's address"):
                found = await asyncio.wrap_future(lookup)
        except socket.gaierror:
            raise OriginError("the host was not found") from None
        permitted = [
            Endpoint(family, address)
            for family, _, _, _, address in found
            if permits(ip_address(address[0]), self._allow)
        ]
        if not permitted:
            raise OriginError("the host's address is neither public nor in fetch.allow")
        return permitted

    async def connect(self, host: str, port: int, *, tls: bool = False) -> Connection:
        endpoints = await self.resolve(host, port)
        if tls and not self._tls:
            self._tls = await asyncio.to_thread(ssl.create_default_context)  # it reads the system's store
        return await self._open(endpoints, host if tls else None)

    async def connect_to_same_address(self, connection: Connection, port: int) -> Connection:
        """Connect to another port of the address that `connection` goes to, with no new lookup."""
        return await self._open([connection.endpoint.at_port(port)], None)

    async def _open(self, endpoints: list[Endpoint], tls_name: str | None) -> Connection:
        async with within(self._timeout, "a connection"):
            endpoint, connected = await self._connect_to_any(endpoints)
            reader, writer = await asyncio.open_connection(
                sock=connected,
                limit=_LONGEST_LINE,
                ssl=self._tls if tls_name else None,
                server_hostname=tls_name and tls_name.removesuffix("."),
            )
        return Connection(endpoint, reader, writer)

    async def _connect_to_any(self, endpoints: list[Endpoint]) -> tuple[Endpoint, socket.socket]:
        *earlier, last = endpoints
        for endpoint in earlier:
            try:
                # One silent address must not use up the time of the rest.
                async with asyncio.timeout(self._timeout / min(len(endpoints), _ATTEMPTS_PER_TIMEOUT)):
                    return endpoint, await _connect_socket(endpoint)
            except OSError:
                continue
        return last, await _connect_socket(last)


async def _connect_socket(endpoint: Endpoint) -> socket.socket:
    opened = socket.socket(endpoint.family, socket.SOCK_STREAM)
    try:
        opened.setblocking(False)
        await asyncio.get_running_loop().sock_connect(opened, endpoint.address)
    except BaseException:
        opened.close()
        raise
    return opened


@asynccontextmanager
async def within(seconds: float, awaited: str) -> AsyncIterator[None]:
    """Limit a wait to `seconds`. The error names what was `awaited`, and limits.request-silence."""
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        raise _timeout_error(awaited, seconds, "request-silence") from None


def _timeout_error(awaited: str, seconds: float, limit: str) -> OriginError:
    return OriginError(f"gave up waiting for {awaited} after {seconds:g} s (limits.{limit})")
