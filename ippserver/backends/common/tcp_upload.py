"""An Upload sends a document over TCP so that, if the connection fails, we know how much the device has.

Only what the device's TCP has acknowledged counts. But its TCP acknowledges a small document at once, even if
the device then resets the connection unread. So there are two pauses, in which such a reset can arrive:

    connect | pause | all but the tail | acknowledged | pause | the tail | acknowledged | the ending
       NOTHING      |                      PART                                         |    ALL

The first page of a streamed document waits for these pauses, so there they are shorter.
"""

import asyncio
import errno
import fcntl
import math
import os
import socket
import struct
import termios
import time
from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import NamedTuple

from ..interface import Document
from .streams import CutShortError, StreamedDocument, reading, size_of

_PAUSE_SECONDS = 0.1
_SHORTEST_PAUSE = 0.1  # as a share of that
_PAUSED_UPLOADS = 4  # in a run of uploads, only the first so many have pauses
_RUN_SECONDS = 1  # a longer gap between two uploads begins a new run
_TAIL_OCTETS = 1024  # more than a PDF's or a PJL job's trailer, which a device may not wait for
_FIRST_POLL, _LONGEST_POLL = 0.001, 0.05
# linux/tcp.h: tcpi_state, tcpi_retransmits, tcpi_rtt, tcpi_bytes_acked and tcpi_notsent_bytes.
_TCP_INFO = struct.Struct("BxB65xI48xQ16xI")
_TCP_ESTABLISHED, _TCP_CLOSE = 1, 7
_CLOSE_IN_ORDER = struct.pack("ii", 0, 0)


class ConnectionLostError(Exception):
    """The connection failed, and not the spool, which raises OSError too. Its message is the cause."""


class Reach(Enum):
    """Reach says how much of a document the device has acknowledged."""

    NOTHING = auto()
    PART = auto()
    ALL = auto()


class Pace:
    """A Pace chooses the pauses for one device.

    They shrink to none while it takes one document after another, and are shorter for a streamed document,
    unless an upload to it has ever failed.
    """

    def __init__(self) -> None:
        self._run = 0
        self._last_ended = -math.inf
        self._has_failed = False
        self.answer_seconds: float | None = None  # how long the device took over its latest request, if any

    def seconds(self, *, streamed: bool = False) -> float:
        """Return how long each pause of the next upload is."""
        if self._has_failed or time.monotonic() - self._last_ended > _RUN_SECONDS:
            self._run = 0
        usual = _PAUSE_SECONDS / (1 << self._run) if self._run < _PAUSED_UPLOADS else 0
        if not streamed or self._has_failed:
            return usual
        if self.answer_seconds is None:
            return min(usual, _PAUSE_SECONDS / 2)
        # To turn a request away takes a device no longer than to answer one.
        return min(usual, max(2 * self.answer_seconds, _SHORTEST_PAUSE * _PAUSE_SECONDS))

    def note(self, *, failed: bool) -> None:
        """Record that an upload has ended."""
        self._run, self._last_ended = self._run + 1, time.monotonic()
        self._has_failed |= failed


async def _nothing() -> None:
    pass


class Upload:
    """An Upload sends one document. `before_tail` is awaited while its last octets are still held back."""

    def __init__(
        self,
        document: Document,
        pace: Pace | None = None,
        before_tail: Callable[[], Awaitable[None]] = _nothing,
    ) -> None:
        self.document = document
        self.is_at_tail = False  # whether the piece that was last yielded is the document's last
        self._is_written = False  # whether the caller has taken the tail
        self._pace = pace
        self._before_tail = before_tail
        self._connection: socket.socket | None = None
        self._reach = Reach.NOTHING
        self._pause = 0.0
        self._began = 0.0
        self._start: int | None = None  # the connection's octets before the document
        self._end = 0  # the fewest that it has after the document; TLS adds some
        self._was_established = False  # after the pause before the tail

    @contextmanager
    def over(self, connection: socket.socket) -> Iterator[None]:
        """Start the upload afresh on this connection. `reach` can still be read after the block."""
        self._connection, self._start, self._is_written, self.is_at_tail = connection, None, False, False
        streamed = isinstance(self.document, StreamedDocument)
        self._pause = self._pace.seconds(streamed=streamed) if self._pace else 0
        self._began = time.monotonic()
        try:
            yield
        finally:
            self._reach, self._connection = self.reach, None

    @property
    def reach(self) -> Reach:
        if self._connection is None:
            return self._reach
        tcp = _tcp_info(self._connection)
        if self._start is None or 0 < tcp.acknowledged == self._start:
            return Reach.NOTHING
        return Reach.ALL if self._is_written and self._has_tail(tcp) else Reach.PART

    def _has_tail(self, tcp: "_TcpInfo") -> bool:
        if not 0 < tcp.acknowledged < self._end:
            return True
        # TCP may put an acknowledgement off, and a reset drops it. So a reset in answer to the tail counts.
        return self._was_established and tcp.state == _TCP_CLOSE and not (tcp.retransmits or tcp.unsent)

    @property
    def is_too_early_to_tell(self) -> bool:
        """Return whether a reset just now may come from a busy device, for which no pause was made."""
        return not self._pause and time.monotonic() - self._began < 2 * _PAUSE_SECONDS

    async def pieces(self) -> AsyncGenerator[bytes, None]:
        """Yield the document for the caller to write. Raises ConnectionLostError."""
        connection = self._connection
        assert connection
        await self._wait_for_reset()
        self._start = _tcp_info(connection).acknowledged
        tail, at = b"", 0
        try:
            async with reading(self.document) as chunks:
                async for chunk in chunks:
                    in_body = max(0, _start_of_tail(self.document, at + len(chunk)) - at)
                    tail, at = tail + chunk[in_body:], at + len(chunk)
                    if body := chunk[:in_body]:
                        yield body
        except CutShortError:
            with suppress(ConnectionLostError):  # the reset that follows would drop the end of a page
                await self._wait_for_reset()
            raise
        await self._wait_for_reset()
        await self._before_tail()
        tcp = _tcp_info(connection)
        self._end = tcp.acknowledged + _unacknowledged(connection) + len(tail)
        self._was_established = bool(self._pause) and tcp.state == _TCP_ESTABLISHED
        self.is_at_tail = True
        yield tail
        self._is_written = True

    async def acknowledged(self) -> None:
        """Wait until the device has all that was written. One that is out of paper may take any time."""
        assert self._connection
        poll = _FIRST_POLL
        while _unacknowledged(self._connection):
            self._check_connection()
            await asyncio.sleep(poll)
            poll = min(2 * poll, _LONGEST_POLL)

    def end_in_order(self) -> None:
        """Have the connection closed in order. Until then, a close resets it."""
        if self._connection:
            self._connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _CLOSE_IN_ORDER)

    async def _wait_for_reset(self) -> None:
        """Pause once all is acknowledged, and raise ConnectionLostError if the device has reset."""
        assert self._connection
        await asyncio.sleep(0)  # uvloop passes a write to the kernel only at the end of its turn
        await self.acknowledged()
        if self._pause:
            await asyncio.sleep(self._pause + _tcp_info(self._connection).round_trip / 1e6)
        self._check_connection()

    def _check_connection(self) -> None:
        if self._connection and _tcp_info(self._connection).state == _TCP_CLOSE:
            number = self._connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
            raise ConnectionLostError(os.strerror(number or errno.ECONNRESET))


def _start_of_tail(document: Document, read: int) -> int:
    """Return where the tail begins. While the size is unknown, it is in none of the octets that were read."""
    size = size_of(document)
    return read if size is None else size - min(_TAIL_OCTETS, (size + 1) // 2)


def _unacknowledged(connection: socket.socket) -> int:
    """Count the octets that were written and not acknowledged (SIOCOUTQ). The count survives a reset."""
    count: int = struct.unpack("i", fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)))[0]
    return count


class _TcpInfo(NamedTuple):
    """A _TcpInfo holds what an upload needs of Linux's `struct tcp_info`."""

    state: int
    retransmits: int
    round_trip: int  # microseconds
    acknowledged: int  # octets. The SYN counts as one, so 0 means that the kernel does not tell.
    unsent: int


def _tcp_info(connection: socket.socket) -> _TcpInfo:
    info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
    return _TcpInfo(*_TCP_INFO.unpack(info.ljust(_TCP_INFO.size, b"\0")))
