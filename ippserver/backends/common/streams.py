"""A document's file must be closed at once when its delivery stops midway."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager

from ..interface import Document


@asynccontextmanager
async def reading(document: Document) -> AsyncIterator[AsyncIterator[bytes]]:
    """Give the document's chunks, and close their stream when the block ends."""
    chunks = document.chunks()
    try:
        yield chunks
    finally:
        if isinstance(chunks, AsyncGenerator):
            await chunks.aclose()
