"""Says what every spool promises, wherever it keeps its records and documents.

Every failure is a SpoolError. The tests in `tests/spool_package/contract` hold a spool to these promises.
"""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator

from .batch import Batch, Record, StoredDocument

BLOCK_SIZE = 1024 * 1024  # a document is never in memory whole, only in blocks of about this size


class RecordStore(ABC):
    """A RecordStore gives back the records and counters that were committed."""

    @abstractmethod
    async def load(self) -> list[Record]:
        """Return every intact record, in no particular order."""

    @abstractmethod
    async def counters(self) -> dict[str, int]:
        """Return each counter, no lower than the highest value that was committed for it."""


class Upload(ABC):
    """An Upload receives one document: `write` its pieces, `finish`, and commit the result.

    It holds at most two blocks that are not yet stored. What is neither committed nor discarded, as after a
    crash, is removed by the spool in time.
    """

    size: int  # of all that was written

    @abstractmethod
    async def write(self, piece: bytes) -> None:
        """Append a piece. It waits while the storage is behind, which holds the sender back."""

    @abstractmethod
    async def finish(self) -> StoredDocument:
        """End the document, and return it ready to be committed."""

    @abstractmethod
    async def discard(self) -> None:
        """Give the document up, at any stage and any number of times. It never fails.

        Once the document is in a batch, call this only if the commit has raised SpoolError.
        """


class DocumentStore(ABC):
    """A DocumentStore takes documents in before their commit, and streams them out after it."""

    @abstractmethod
    def upload(self) -> Upload:
        """Begin a document, under a name that no other has had."""

    @abstractmethod
    def inline(self, content: bytes) -> StoredDocument | None:
        """Make a document that travels in its batch, with nothing to wait for or to discard.

        Returns None if the content is empty, or needs an Upload. A spool may say that of any content.
        """

    @abstractmethod
    def read(self, name: str) -> AsyncGenerator[bytes, None]:
        """Yield a committed document in blocks of at most BLOCK_SIZE. It raises rather than give a part.

        DamagedDocumentError means that no record owns it or that it is damaged. After any other SpoolError
        a second try may work.
        """


class Spool(ABC):
    """A Spool joins a store of records and a store of documents at one commit point."""

    records: RecordStore
    documents: DocumentStore

    @abstractmethod
    def commit(self, batch: Batch) -> asyncio.Future[None]:
        """Make all of a batch durable, or none of it. Batches take effect in the order of these calls.

        The future is done only once the outcome is known: SpoolError means that nothing of the batch is
        stored, or ever will be. Cancelling the future does not withdraw the batch, so leave the batch and
        its uploads alone. A batch that fails does not fail the others.

        A document is committed once. A batch that would give it a second owner fails.
        """

    @abstractmethod
    async def probe(self) -> None:
        """Raise SpoolError unless a record and a document could be stored now. It changes nothing."""

    @abstractmethod
    async def close(self) -> None:
        """Finish the commits that were asked for, then let go of the storage, even if cancelled.

        It may be called again. From then on, committing, reading and probing raise SpoolError.
        """
