"""A program runs in a process group of its own, so that its children can be ended with it."""

import asyncio
import os
import signal
import subprocess
from collections.abc import AsyncIterator
from typing import cast

from ...model.attributes.syntax import cut

_GRACE_SECONDS = 3
_POLL_SECONDS = 0.02
_STDERR_SECONDS = 0.25
_KEPT_ERROR_BYTES = 4096
_ERROR_LINE_BYTES = 160  # so that the whole message suits a text(255)


class Process(asyncio.SubprocessProtocol):
    """A Process is one run of a program.

    asyncio's own Process would wait for the pipes, which a child of the program can hold open.
    """

    _transport: asyncio.SubprocessTransport
    _input: asyncio.WriteTransport

    def __init__(self) -> None:
        self.exited: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self._errors_closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._errors = b""
        self._writable = asyncio.Event()
        self._writable.set()

    async def start(self, arguments: list[str], environment: dict[bytes, bytes]) -> None:
        starting = asyncio.create_task(
            asyncio.get_running_loop().subprocess_exec(
                lambda: self, *arguments, env=environment, stdout=subprocess.DEVNULL, start_new_session=True
            )
        )
        try:
            await asyncio.shield(starting)
        except asyncio.CancelledError:  # left to itself, asyncio would kill the program but not its children
            await asyncio.wait([starting])
            if not starting.exception():
                await self.close()
            raise

    async def feed(self, chunks: AsyncIterator[bytes]) -> None:
        """Write the chunks to the program's standard input, and close it.

        If `chunks` fails the input stays open, so that the program does not take a part for the whole.
        """
        async for chunk in chunks:
            if self._input.is_closing():
                return
            self._input.write(chunk)
            await self._writable.wait()
        self._input.close()

    async def last_error_line(self) -> str:
        await asyncio.wait([self._errors_closed], timeout=_STDERR_SECONDS)
        line = (self._errors.strip().splitlines() or [b""])[-1].decode(errors="replace")
        printable = "".join(character if character.isprintable() else " " for character in line)
        return cut(printable.strip(), _ERROR_LINE_BYTES)

    async def close(self, *, spare_children: bool = False) -> None:
        """Close the pipes, and end the whole process group unless `spare_children`."""
        try:
            if not spare_children:
                await self._end_group()
        finally:
            if not self._input.is_closing():
                self._input.abort()
            self._transport.close()

    async def _end_group(self) -> None:
        loop = asyncio.get_running_loop()
        deadline = loop.time() + _GRACE_SECONDS
        alive = self._signal_group(signal.SIGTERM)
        try:
            while alive and loop.time() < deadline:
                await asyncio.sleep(_POLL_SECONDS)
                alive = self._signal_group(0)
        finally:
            if alive:
                self._signal_group(signal.SIGKILL)
            await asyncio.wait([self.exited], timeout=_GRACE_SECONDS)

    def _signal_group(self, number: int) -> bool:
        """Send the signal to the group, and return whether it reached any process."""
        try:
            os.killpg(self._transport.get_pid(), number)
        except (ProcessLookupError, PermissionError):
            return False
        return True

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.SubprocessTransport, transport)
        self._input = cast(asyncio.WriteTransport, self._transport.get_pipe_transport(0))
        self._input.set_write_buffer_limits(0)  # nothing is left to flush when the input is closed

    def pause_writing(self) -> None:
        self._writable.clear()

    def resume_writing(self) -> None:
        self._writable.set()

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        self._errors = (self._errors + data)[-_KEPT_ERROR_BYTES:]

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        if fd == 0:
            self._writable.set()
        else:
            self._errors_closed.set_result(None)

    def process_exited(self) -> None:
        self.exited.set_result(cast(int, self._transport.get_returncode()))
