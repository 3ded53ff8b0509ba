"""Takes documents into the local spool, and reads them back."""

from collections.abc import AsyncGenerator, Callable
from pathlib import Path

import aiofiles.os

from ..batch import StoredDocument
from ..errors import DamagedDocumentError
from ..interface import BLOCK_SIZE, DocumentStore, Upload
from .errors import reported_as
from .upload import MAX_INLINE_SIZE, LocalUpload, new_name
from .writer_thread import Writer


class LocalDocuments(DocumentStore):
    """LocalDocuments are rows of the database up to MAX_INLINE_SIZE, and files above it."""

    def __init__(self, writer: Writer, on_write: Callable[[], None]) -> None:
        self._writer = writer
        self._storage = writer.storage
        self._on_write = on_write

    def upload(self) -> Upload:
        return LocalUpload(self._storage.folder.documents, self._on_write)

    def inline(self, content: bytes) -> StoredDocument | None:
        return StoredDocument.inline(new_name(), content) if 0 < len(content) <= MAX_INLINE_SIZE else None

    async def read(self, name: str) -> AsyncGenerator[bytes, None]:
        size, source = await self._writer.run("cannot read the document", lambda: self._storage.locate(name))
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


@aiofiles.os.wrap
def _read_block(path: Path, at: int, length: int) -> bytes:
    """Read a part of a file. It is opened each time, so that a cancelled reader leaves nothing open."""
    with open(path, "rb", buffering=0) as file:
        file.seek(at)
        return file.read(length)
