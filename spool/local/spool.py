"""Opens the local spool, commits to it and closes it, as the event loop sees them."""

from __future__ import annotations

import asyncio
from pathlib import Path

from ..batch import Batch
from ..errors import SpoolError
from ..interface import Spool
from .documents import LocalDocuments
from .errors import reported_as
from .group_commit import GroupCommitter
from .housekeeping import LocalDisk
from .records import LocalRecords
from .writer_thread import Writer


class LocalSpool(Spool):
    """A LocalSpool is a Spool in a folder, made by `open`. Its housekeeping is in `disk`."""

    def __init__(self, writer: Writer) -> None:
        self.disk = LocalDisk(writer)
        self.records = LocalRecords(writer)
        self.documents = LocalDocuments(writer, self.disk.update_free_space)
        self._writer = writer
        self._committer = GroupCommitter(writer.thread, self._commit_group)
        self._closing: asyncio.Task[None] | None = None

    @classmethod
    async def open(cls, folder: Path) -> LocalSpool:
        """Lock the folder, making it if need be, salvage what is damaged and remove what is half-received."""
        writer = await Writer.open(folder)
        try:
            spool = cls(writer)
            await spool.disk.measure_free_space()
        except BaseException:
            writer.close()
            raise
        return spool

    def commit(self, batch: Batch) -> asyncio.Future[None]:
        if self._closing is not None:
            raise SpoolError("the spool is closed")
        return self._committer.submit(batch)

    def _commit_group(self, batches: list[Batch]) -> None:
        storage = self._writer.storage
        with reported_as("cannot write to the spool"):
            storage.run_recording_damage(lambda: storage.commit(batches))
        self.disk.update_free_space()

    async def probe(self) -> None:
        await self._writer.run("cannot write to the spool", self._writer.storage.probe)
        await self.disk.measure_free_space()

    async def close(self) -> None:
        if self._closing is None:
            self._closing = asyncio.create_task(self._close())
        await asyncio.shield(self._closing)

    async def _close(self) -> None:
        self._writer.thread.submit(self._committer.flush)
        with reported_as("cannot close the spool"):
            await asyncio.wrap_future(self._writer.close())
