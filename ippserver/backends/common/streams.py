"""Reads a document so that its file is closed at once when delivery stops midway."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager

from ..interface import Document


@asynccontextmanager
async def reading(document: Document) -> AsyncIterator[AsyncIterator[bytes]]:
    chunks = document.chunks()
    try:
        yield chunks
    finally:
        if isinstance(chunks, AsyncGenerator):
            await chunks.aclose()
