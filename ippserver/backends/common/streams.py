"""Built-in backends read a document through these, also while its pages are still being drawn."""

from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

from ..interface import Document
from .uris import Options


class CutShortError(Exception):
    """A StreamedDocument's conversion has failed, so the rest of it will never come.

    A backend must keep the device from taking what it has for a whole document, and then pass this on.
    """


@dataclass(frozen=True, kw_only=True)
class StreamedDocument(Document):
    """A StreamedDocument is sent while it is drawn. Only a backend that `streams` is given one.

    Its `size` is an estimate. `final_size()` is None at first, and exact before `chunks()` gives the last
    page. `chunks()` waits, or raises CutShortError, only between two pages.
    """

    final_size: Callable[[], int | None]


def size_of(document: Document) -> int | None:
    """Return the document's exact size, or None if that is not yet known."""
    return document.final_size() if isinstance(document, StreamedDocument) else document.size


def may_stream(options: Options) -> bool:
    """Read an output's option `stream`."""
    return options.choice("stream", ("yes", "no")) == "yes"


@asynccontextmanager
async def reading(document: Document) -> AsyncIterator[AsyncIterator[bytes]]:
    """Give the document's chunks, and close their file at once when the block ends."""
    chunks = document.chunks()
    try:
        yield chunks
    finally:
        if isinstance(chunks, AsyncGenerator):
            await chunks.aclose()
