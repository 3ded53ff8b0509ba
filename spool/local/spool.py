"""The spool as the event loop sees it. One writer thread commits concurrent changes together."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import aiofiles.os

from ..batch import Batch, Record, RecordKey
from ..errors import DamagedDocumentError, SpoolError
from .errors import reported_as
from .folder import RESERVE_SIZE
from .group_commit import GroupCommitter
from .storage import Storage
from .upload import BLOCK_SIZE, Upload

_T = TypeVar("_T")


class Spool:
    """Made by `Spool.open`. `free_space` is in bytes, as of the last write or `measure_free_space`."""

    def __init__(self, storage: Storage, writer: ThreadPoolExecutor) -> None:
        self._storage = storage
        self._writer = writer
        self._committer = GroupCommitter(writer, self._commit_group)
        self._closing: asyncio.Task[None] | None = None
        self.free_space = 0

    @classmethod
    async def open(cls, folder: Path) -> Spool:
        """Lock the folder, making it if need be, salvage what is damaged and remove what is half-received."""
        writer = ThreadPoolExecutor(1, thread_name_prefix="spool-writer")
        opening = writer.submit(Storage, folder)
        try:
            with reported_as(f"cannot open the spool in {folder}"):
                spool = cls(await asyncio.wrap_future(opening), writer)
            await spool.measure_free_space()
        except BaseException:
            writer.submit(_close_if_opened, opening)  # a cancelled caller does not stop the thread
            writer.shutdown(wait=False)
            raise
        return spool

    async def close(self) -> None:
        """Finish the commits that were asked for, then let go of the folder, even if cancelled."""
        if self._closing is None:
            self._closing = asyncio.create_task(self._close())
        await asyncio.shield(self._closing)

    async def _close(self) -> None:
        self._writer.submit(self._committer.flush)
        closed = self._writer.submit(self._storage.close)
        self._writer.shutdown(wait=False)
        with reported_as("cannot close the spool"):
            await asyncio.wrap_future(closed)

    async def records(self) -> list[Record]:
        """Every record. One that fails its checksum is set aside instead."""
        return await self._run("cannot read the spool", self._storage.intact_records)

    async def counters(self) -> dict[str, int]:
        return await self._run("cannot read the spool", self._storage.counters)

    async def set_aside(self, key: RecordKey, reason: str) -> None:
        """Take a record that its reader cannot use out of the spool, keeping it and its documents."""
        await self._run("cannot set a damaged entry aside", lambda: self._storage.set_aside(key, reason))

    def commit(self, batch: Batch) -> asyncio.Future[None]:
        """Done when the batch is on disk. Batches are committed in the order of these calls.

        Cancelling the future does not withdraw the batch: discard its uploads only if the commit fails.
        """
        if self._closing is not None:
            raise SpoolError("the spool is closed")
        return self._committer.submit(batch)

    def _commit_group(self, batches: list[Batch]) -> None:
        with reported_as("cannot write to the spool"):
            self._storage.run_recording_damage(lambda: self._storage.commit(batches))
        self._measure()

    def upload(self) -> Upload:
        return Upload(self._storage.folder.documents, self._measure)

    async def read(self, name: str) -> AsyncGenerator[bytes, None]:
        """A committed document, in blocks. Raises DamagedDocumentError rather than give less than all."""
        size, source = await self._run("cannot read the document", lambda: self._storage.locate(name))
        if isinstance(source, bytes):
            yield source
            return
        at = 0
        while at < size:
            with reported_as("cannot read the document"):
                block = await _read_block(source, at, min(size - at, BLOCK_SIZE))
            if not block:
                raise DamagedDocumentError("the spooled document was cut short")
            at += len(block)
            yield block

    async def probe(self) -> None:
        """Raises SpoolError unless a record and a large document could be written now. Changes nothing."""
        await self._run("cannot write to the spool", self._storage.probe)
        await self.measure_free_space()

    async def measure_free_space(self) -> None:
        await self._run("cannot measure the free space", self._measure)

    async def shrink(self) -> None:
        """Return to the file system the space of deleted small documents, which is otherwise reused."""
        while await self._run("cannot shrink the spool", self._storage.shrink):
            pass
        await self.measure_free_space()

    async def allocate_reserve(self) -> None:
        """Hold some space back, unless that is done. It is given up when the disk is found full."""
        if self.reserved < RESERVE_SIZE:
            with suppress(SpoolError):
                await self._run("cannot reserve space", self._storage.folder.allocate_reserve)
            await self.measure_free_space()

    @property
    def reserved(self) -> int:
        return self._storage.folder.reserved

    def _measure(self) -> None:
        with suppress(OSError):  # must not fail a commit that has already happened
            self.free_space = self._storage.folder.free_space()

    async def _run(self, failure: str, work: Callable[[], _T]) -> _T:
        try:
            running = self._writer.submit(self._storage.run_recording_damage, work)
        except RuntimeError:  # the writer has been shut down
            raise SpoolError(f"{failure}: the spool is closed") from None
        with reported_as(failure):
            return await asyncio.wrap_future(running)


def _close_if_opened(opening: Future[Storage]) -> None:
    if not opening.cancelled() and opening.exception() is None:
        opening.result().close()


@aiofiles.os.wrap
def _read_block(path: Path, at: int, length: int) -> bytes:
    """Opens the file each time, so that a reader who is cancelled leaves nothing open."""
    with open(path, "rb", buffering=0) as file:
        file.seek(at)
        return file.read(length)
