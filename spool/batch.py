"""What goes into the spool and what comes back."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self
from zlib import crc32


class RecordKey(NamedTuple):
    kind: str
    name: str


class StoredDocument(NamedTuple):
    """A received document that no record owns yet."""

    name: str
    size: int
    content: bytes | None = None  # a small document travels with its record; a large one is a synced file
    checksum: int | None = None  # of `content`

    @classmethod
    def inline(cls, name: str, content: bytes) -> Self:
        """Summed here: on the writer thread, each sum would cost another wait for the GIL."""
        return cls(name, len(content), content, crc32(content))


class Record(NamedTuple):
    key: RecordKey
    body: bytes


@dataclass(slots=True)
class Batch:
    """Changes that become durable together or not at all."""

    records: dict[RecordKey, bytes] = field(default_factory=dict)
    documents: list[tuple[RecordKey, StoredDocument]] = field(default_factory=list)
    emptied: list[RecordKey] = field(default_factory=list)  # lose their documents
    deleted: list[RecordKey] = field(default_factory=list)  # go, with their documents
    counters: dict[str, int] = field(default_factory=dict)  # only ever rise

    def __bool__(self) -> bool:
        return bool(self.records or self.documents or self.emptied or self.deleted or self.counters)
