"""Defines the values that go into a spool and come back from it."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self
from zlib import crc32


class RecordKey(NamedTuple):
    """A RecordKey names one record, such as `("job", "17")`. Both parts may be any text."""

    kind: str
    name: str


class StoredDocument(NamedTuple):
    """A StoredDocument stands for a document that was received whole and can be committed.

    Its `name` is what to read it by afterwards. Only the spool that made it looks at the last two fields.
    """

    name: str
    size: int
    content: bytes | None = None  # a small document travels with its record; a large one is a synced file
    checksum: int | None = None  # of `content`

    @classmethod
    def inline(cls, name: str, content: bytes) -> Self:
        """Make a document that carries its content.

        The checksum is taken here: on a writer thread, each would cost another wait for the GIL.
        """
        return cls(name, len(content), content, crc32(content))


class Record(NamedTuple):
    """A Record is a key with the bytes that were last committed under it."""

    key: RecordKey
    body: bytes


@dataclass(slots=True)
class Batch:
    """A Batch holds changes that become durable together or not at all.

    `emptied` and `deleted` apply first, so one batch can replace a record's documents.
    """

    records: dict[RecordKey, bytes] = field(default_factory=dict)
    documents: list[tuple[RecordKey, StoredDocument]] = field(default_factory=list)
    emptied: list[RecordKey] = field(default_factory=list)  # lose their documents
    deleted: list[RecordKey] = field(default_factory=list)  # go, with their documents
    counters: dict[str, int] = field(default_factory=dict)  # only ever rise

    def __bool__(self) -> bool:
        return bool(self.records or self.documents or self.emptied or self.deleted or self.counters)
