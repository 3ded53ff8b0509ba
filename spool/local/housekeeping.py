"""Does the housekeeping of the disk that holds the local spool."""

from contextlib import suppress

from ..batch import RecordKey
from ..errors import SpoolError
from ..housekeeping import Disk
from .folder import RESERVE_SIZE
from .writer_thread import Writer


class LocalDisk(Disk):
    """A LocalDisk is the file system of a LocalSpool's folder."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._storage = writer.storage
        self._folder = writer.storage.folder
        self.scratch_folder = self._folder.path
        self.free_space = 0

    @property
    def reserved(self) -> int:
        return self._folder.reserved

    async def measure_free_space(self) -> None:
        await self._writer.run("cannot measure the free space", self.update_free_space)

    def update_free_space(self) -> None:
        """Measure the free space from a thread that has just written. Blocks."""
        with suppress(OSError):  # must not fail a commit that has already happened
            self.free_space = self._folder.free_space()

    async def allocate_reserve(self) -> None:
        if self.reserved < RESERVE_SIZE:
            with suppress(SpoolError):
                await self._writer.run("cannot reserve space", self._folder.allocate_reserve)
            await self.measure_free_space()

    async def shrink(self) -> None:
        while await self._writer.run("cannot shrink the spool", self._storage.shrink):
            pass
        await self.measure_free_space()

    async def set_aside(self, key: RecordKey, reason: str) -> None:
        await self._writer.run(
            "cannot set a damaged entry aside", lambda: self._storage.set_aside(key, reason)
        )
