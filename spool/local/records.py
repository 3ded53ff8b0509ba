"""Reads the local spool's records and counters."""

from ..batch import Record
from ..interface import RecordStore
from .writer_thread import Writer


class LocalRecords(RecordStore):
    """LocalRecords are rows of the database. `load` sets aside one that fails its checksum."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    async def load(self) -> list[Record]:
        return await self._writer.run("cannot read the spool", self._writer.storage.intact_records)

    async def counters(self) -> dict[str, int]:
        return await self._writer.run("cannot read the spool", self._writer.storage.counters)
