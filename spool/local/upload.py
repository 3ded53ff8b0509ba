"""Receives one document: into memory if it is small, and otherwise into a file of its own."""

import asyncio
import os
import random
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import aiofiles.os

from ..batch import StoredDocument
from ..interface import BLOCK_SIZE, Upload
from .errors import reported_as

# Up to this size a document is stored with its record: one thread hop, and no sync of its own.
MAX_INLINE_SIZE = 128 * 1024
_PAGE_CACHE_WINDOW = 64 * BLOCK_SIZE
_IOV_MAX = 1024

_random = random.Random()  # names need only differ, and this costs no system call


def new_name() -> str:
    """Make a name for a document. Names rise with time, which keeps the database's index appending."""
    return f"{time.time_ns():016x}{_random.getrandbits(32):08x}"


class LocalUpload(Upload):
    """A LocalUpload gathers pieces into blocks, and writes each from a thread.

    At most two blocks are in memory: one on its way to disk, and the one that is being gathered.
    """

    def __init__(self, folder: Path, on_write: Callable[[], None]) -> None:
        self.size = 0
        self._name = new_name()
        self._folder = folder
        self._on_write = on_write
        self._pieces: list[bytes] = []
        self._buffered = 0
        self._descriptor: int | None = None
        self._writing: asyncio.Future[None] | None = None

    async def write(self, piece: bytes) -> None:
        self._pieces.append(piece)
        self._buffered += len(piece)
        self.size += len(piece)
        if self._buffered >= BLOCK_SIZE:
            await self._start_write(last=False)

    async def finish(self) -> StoredDocument:
        if self.size <= MAX_INLINE_SIZE:
            return StoredDocument.inline(self._name, b"".join(self._pieces))
        await self._start_write(last=True)
        await self._wait_for_write()
        return StoredDocument(self._name, self.size)

    async def discard(self) -> None:
        self._pieces = []
        if self._writing is not None:
            await asyncio.shield(self._remove_file())

    async def _remove_file(self) -> None:
        with suppress(Exception):
            await self._wait_for_write()
        with suppress(OSError):
            await aiofiles.os.wrap(self._close)()
        with suppress(OSError):
            await aiofiles.os.unlink(self._folder / self._name)

    async def _start_write(self, *, last: bool) -> None:
        await self._wait_for_write()
        pieces, self._pieces, self._buffered = self._pieces, [], 0
        self._writing = asyncio.ensure_future(aiofiles.os.wrap(self._write_block)(pieces, last))

    async def _wait_for_write(self) -> None:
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
                start = max(0, os.lseek(self._descriptor, 0, os.SEEK_CUR) - _PAGE_CACHE_WINDOW)
                os.posix_fadvise(self._descriptor, start, _PAGE_CACHE_WINDOW, os.POSIX_FADV_DONTNEED)
            self._on_write()

    def _close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)


def _write_all(descriptor: int, pieces: list[bytes]) -> None:
    written = os.writev(descriptor, pieces) if 0 < len(pieces) <= _IOV_MAX else 0
    if written < sum(map(len, pieces)):
        rest = memoryview(b"".join(pieces))[written:]
        while rest:
            rest = rest[os.write(descriptor, rest) :]
