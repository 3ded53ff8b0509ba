"""One document on its way in."""

import asyncio
import os
import random
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import aiofiles.os

from .batch import Document
from .errors import reported_as

# Up to this size a document is stored with its record: one thread hop, and no sync of its own.
SMALL = 128 * 1024
BLOCK = 1024 * 1024
_CACHED = 64 * BLOCK
_MOST_PIECES = 1024  # IOV_MAX

_random = random.Random()  # names need only differ, and this costs no system call


def _new_name() -> str:
    """Names that rise with time keep the database's index appending."""
    return f"{time.time_ns():016x}{_random.getrandbits(32):08x}"


def small_document(content: bytes) -> Document | None:
    """Ready to commit with no Upload. None if it is empty, or too large for that."""
    return Document.holding(_new_name(), content) if 0 < len(content) <= SMALL else None


class Upload:
    """`write` the pieces, `finish`, and commit the Document; or `discard` at any point before the commit.

    At most two blocks are in memory: one on its way to disk, and the one that is being gathered.
    """

    def __init__(self, folder: Path, on_write: Callable[[], None]) -> None:
        self.size = 0
        self._name = _new_name()
        self._folder = folder
        self._on_write = on_write
        self._pieces: list[bytes] = []
        self._gathered = 0
        self._descriptor: int | None = None
        self._writing: asyncio.Future[None] | None = None

    async def write(self, piece: bytes) -> None:
        self._pieces.append(piece)
        self._gathered += len(piece)
        self.size += len(piece)
        if self._gathered >= BLOCK:
            await self._send_block(last=False)

    async def finish(self) -> Document:
        if self.size <= SMALL:
            return Document.holding(self._name, b"".join(self._pieces))
        await self._send_block(last=True)
        await self._written()
        return Document(self._name, self.size)

    async def discard(self) -> None:
        self._pieces = []
        if self._writing is not None:
            await asyncio.shield(self._remove_file())

    async def _remove_file(self) -> None:
        with suppress(Exception):
            await self._written()
        with suppress(OSError):
            await aiofiles.os.wrap(self._close)()
        with suppress(OSError):
            await aiofiles.os.unlink(self._folder / self._name)

    async def _send_block(self, *, last: bool) -> None:
        await self._written()
        pieces, self._pieces, self._gathered = self._pieces, [], 0
        self._writing = asyncio.ensure_future(aiofiles.os.wrap(self._write_block)(pieces, last))

    async def _written(self) -> None:
        if self._writing is not None:
            await asyncio.shield(self._writing)  # a thread cannot be cancelled, only waited for

    def _write_block(self, pieces: list[bytes], last: bool) -> None:
        with reported_as("cannot write the document"):
            if self._descriptor is None:
                flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
                self._descriptor = os.open(self._folder / self._name, flags, 0o600)
            _write_all(self._descriptor, pieces)
            if last:
                os.fsync(self._descriptor)
                self._close()
            elif hasattr(os, "posix_fadvise"):
                # Starts the write-back of this block, so that the last sync has little left to do, and frees
                # the pages of earlier ones, which are cheaper to use again than fresh memory.
                start = max(0, os.lseek(self._descriptor, 0, os.SEEK_CUR) - _CACHED)
                os.posix_fadvise(self._descriptor, start, _CACHED, os.POSIX_FADV_DONTNEED)
            self._on_write()

    def _close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)


def _write_all(descriptor: int, pieces: list[bytes]) -> None:
    written = os.writev(descriptor, pieces) if 0 < len(pieces) <= _MOST_PIECES else 0
    if written < sum(map(len, pieces)):
        rest = memoryview(b"".join(pieces))[written:]
        while rest:
            rest = rest[os.write(descriptor, rest) :]
