"""A second spool, which shows that neither the contract nor the server assumes the local one.

It differs wherever the interface allows: it has no folder and no thread, takes no document inline, stores
each upload before its commit as an object store would, and loads the newest record first.
"""

import asyncio
from dataclasses import dataclass, field
from itertools import count

from spool import (
    DamagedDocumentError,
    DocumentStore,
    Record,
    RecordStore,
    Spool,
    SpoolError,
    StoredDocument,
    Upload,
)

_READ_SIZE = 100_000


@dataclass
class Memory:
    """Memory is what outlasts a MemorySpool, as a folder outlasts a LocalSpool."""

    records: dict = field(default_factory=dict)
    counters: dict = field(default_factory=dict)
    owners: dict = field(default_factory=dict)  # a record's key, by document name
    contents: dict = field(default_factory=dict)  # by document name, whether owned or not
    numbers: count = field(default_factory=count)


class MemorySpool(Spool):
    def __init__(self, memory):
        memory.contents = {name: memory.contents[name] for name in memory.owners}
        self.records = _Records(self._open_memory)
        self.documents = _Documents(memory, self._open_memory)
        self._memory = memory
        self._is_closed = False

    def _open_memory(self):
        if self._is_closed:
            raise SpoolError("the spool is closed")
        return self._memory

    def commit(self, batch):
        self._open_memory()
        loop = asyncio.get_running_loop()
        done = loop.create_future()
        loop.call_soon(self._commit, batch, done)
        return done

    def _commit(self, batch, done):
        try:
            _apply(batch, self._memory)
        except SpoolError as error:
            if not done.cancelled():
                done.set_exception(error)
        else:
            if not done.cancelled():
                done.set_result(None)

    async def probe(self):
        self._open_memory()

    async def close(self):
        self._is_closed = True
        await asyncio.sleep(0)  # the commits that were asked for come first on the loop


def _apply(batch, memory):
    dropped = {name for name, key in memory.owners.items() if key in (*batch.emptied, *batch.deleted)}
    added = {document.name: key for key, document in batch.documents}
    if len(added) < len(batch.documents) or added.keys() & memory.owners.keys():
        raise SpoolError("a document cannot have two owners")
    for name in dropped:
        del memory.owners[name], memory.contents[name]
    for key in batch.deleted:
        memory.records.pop(key, None)
    memory.records |= batch.records
    memory.owners |= added
    for name, value in batch.counters.items():
        memory.counters[name] = max(value, memory.counters.get(name, 0))


class _Records(RecordStore):
    def __init__(self, open_memory):
        self._open_memory = open_memory

    async def load(self):
        return [Record(*item) for item in reversed(self._open_memory().records.items())]

    async def counters(self):
        return dict(self._open_memory().counters)


class _Documents(DocumentStore):
    def __init__(self, memory, open_memory):
        self._memory = memory
        self._open_memory = open_memory

    def upload(self):
        return _Upload(self._memory.contents, f"objects/{next(self._memory.numbers)}")

    def inline(self, content):
        return None

    async def read(self, name):
        memory = self._open_memory()
        if name not in memory.owners:
            raise DamagedDocumentError("the document is no longer in the spool")
        content = memory.contents[name]
        for at in range(0, len(content), _READ_SIZE):
            yield bytes(content[at : at + _READ_SIZE])


class _Upload(Upload):
    def __init__(self, contents, name):
        self.size = 0
        self._contents = contents
        self._name = name
        contents[name] = bytearray()

    async def write(self, piece):
        self._contents[self._name] += piece
        self.size += len(piece)
        await asyncio.sleep(0)

    async def finish(self):
        return StoredDocument(self._name, self.size)

    async def discard(self):
        self._contents.pop(self._name, None)
