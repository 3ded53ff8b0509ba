"""Scratch files have no name, so that a crash leaves nothing behind."""

import asyncio
import os
import tempfile
import threading
from collections.abc import AsyncIterator
from pathlib import Path
from typing import BinaryIO

_BLOCK = 256 * 1024


class ScratchFile:
    """A ScratchFile holds a worker's input or result.

    All work on the disk is done in threads. The lock keeps the file open while a thread whose caller was
    cancelled still uses it.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file: BinaryIO | None = None
        self._closed = False
        self._lock = threading.Lock()

    async def fill(self, chunks: AsyncIterator[bytes], limit: int) -> bool:
        """Write the chunks to the file. Returns False if there are more than `limit` octets."""
        pending, size = bytearray(), 0
        try:
            async for chunk in chunks:
                if (size := size + len(chunk)) > limit:
                    return False
                pending += chunk
                if len(pending) >= _BLOCK:
                    await asyncio.to_thread(self._append, pending)
                    pending = bytearray()
        finally:
            if release := getattr(chunks, "aclose", None):
                await release()
        await asyncio.to_thread(self._append, pending)
        return True

    async def create(self) -> None:
        await asyncio.to_thread(self._append, bytearray())

    def fileno(self) -> int:
        if self._file is None or self._closed:
            raise ValueError("the scratch file is not open")
        return self._file.fileno()

    def size(self) -> int:
        return os.fstat(self.fileno()).st_size

    async def chunks(self) -> AsyncIterator[bytes]:
        offset = 0
        while chunk := await self.read(offset, offset + _BLOCK):
            offset += len(chunk)
            yield chunk

    async def read(self, start: int, end: int) -> bytes:
        """Return one block from `start`, with nothing from `end` on."""
        return await asyncio.to_thread(self._read, start, min(end - start, _BLOCK))

    def close(self) -> None:
        self._closed = True
        try:  # freeing a large file takes a while
            asyncio.get_running_loop().run_in_executor(None, self._release)
        except RuntimeError:  # no loop, or one that is ending
            self._release()

    def _append(self, data: bytearray) -> None:
        with self._lock:
            if self._file is None and not self._closed:
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
            rest = memoryview(data)
            while rest:
                rest = rest[os.write(self.fileno(), rest) :]

    def _read(self, offset: int, count: int) -> bytes:
        with self._lock:
            return os.pread(self.fileno(), count, offset)

    def _release(self) -> None:
        with self._lock:
            if self._file is not None:
                self._file.close()
