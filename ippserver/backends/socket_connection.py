"""A TCP connection to a device, which notices when the device vanishes."""

import asyncio
import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .interface import Document, OutputUnavailableError
from .streams import reading
from .uris import displayed_uri

_CONNECT_SECONDS = 10
_KEEP_ALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 6}
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_CLOSE_IN_ORDER = struct.pack("ii", 0, 0)


@contextmanager
def unavailable_on_error(uri: str, what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = cause_of(error, f"no answer in {_CONNECT_SECONDS} seconds")
        advice = "check that the device is on, and its address"
        raise OutputUnavailableError(f"{what} {displayed_uri(uri)}: {cause}; {advice}") from error


def cause_of(error: OSError, otherwise: str) -> str:
    """The system's words, without the address that asyncio adds to them."""
    if error.errno and error.errno > 0 and not isinstance(error, socket.gaierror):
        return os.strerror(error.errno)
    return error.strerror or otherwise


def prepare_for_document(connection: socket.socket) -> None:
    """Until the document is through, a cancel or a crash must not look like its end."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEP_ALIVE.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def end_in_order(connection: socket.socket) -> None:
    """Without this, closing the connection resets it."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _CLOSE_IN_ORDER)


async def connect(host: str, port: int) -> socket.socket:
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
        prepare_for_document(connection)
        async with asyncio.timeout(_CONNECT_SECONDS):
            await asyncio.get_running_loop().sock_connect(connection, address)
    except BaseException:
        connection.close()
        raise
    return connection


async def send_document(connection: socket.socket, document: Document, uri: str) -> None:
    """No time limit: a device that is out of paper stops reading, and a retry would print twice."""
    async with reading(document) as chunks:
        async for chunk in chunks:
            with unavailable_on_error(uri, "lost the connection to"):  # an error of the spool is not that
                await asyncio.get_running_loop().sock_sendall(connection, chunk)
