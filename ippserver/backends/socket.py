"""`socket://host:9100`: the document's bytes over TCP, as they are."""

import asyncio
import fcntl
import os
import socket
import struct
import termios

from .capabilities import BY_RESENDING
from .interface import Backend, Document, Job
from .progress import Progress, with_copies
from .socket_connection import connect, end_in_order, send_document, unavailable_on_error
from .uris import Options, host_and_port, split_uri

_EXAMPLE = "socket://printer.example:9100 or socket://[2001:db8::1]:9100"
_PORT = 9100
_CLOSE_SECONDS = 60
_POLL_SECONDS = 0.05


class SocketBackend(Backend):
    capabilities = BY_RESENDING
    time_limit = None

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        parts = split_uri(uri, _EXAMPLE)
        if "@" in parts.netloc:
            raise ValueError("socket:// takes no user name or password: remove them")
        if not parts.hostname or parts.path not in ("", "/"):
            raise ValueError(f"socket:// takes a host and a port, and no path: write it like {_EXAMPLE}")
        self._host, self._port = host_and_port(parts, _PORT, _EXAMPLE)
        self._close_seconds = Options(parts, single=("timeout",)).seconds("timeout", _CLOSE_SECONDS)
        self._progress = Progress()

    async def deliver(self, job: Job) -> None:
        # One connection for each: only its end tells a device where a PDF or an image stops.
        for document in self._progress.remaining(job.key, with_copies(job)):
            with unavailable_on_error(self.uri, "cannot connect to"):
                connection = await connect(self._host, self._port)
            with connection:
                await self._send(document, connection)

    async def _send(self, document: Document, connection: socket.socket) -> None:
        closed = asyncio.create_task(_read_until_closed(connection))
        try:
            await send_document(connection, document, self.uri)
            with unavailable_on_error(self.uri, "lost the connection to"):
                connection.shutdown(socket.SHUT_WR)
                await _wait_until_acknowledged(connection, closed)
                # Some devices never close. They have the document, and a retry would print it twice.
                await asyncio.wait([closed], timeout=self._close_seconds)
                _raise_any_error(connection, closed)
                end_in_order(connection)
        finally:
            if closed.cancel():
                await asyncio.wait([closed])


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
