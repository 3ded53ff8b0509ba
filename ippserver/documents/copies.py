"""A Job's copies are put into one raster as it is sent, which takes no drawing and no room on disk."""

from collections.abc import AsyncIterator
from contextlib import aclosing

from .formats import APPLE_RASTER, PWG_RASTER
from .worker.pool import Chunks

# What a file has once, before its pages: its magic, and for Apple its count of pages. PCL is repeated whole.
_HEADER_OCTETS = {PWG_RASTER: 4, APPLE_RASTER: 12}


def repeated(format: str, size: int, chunks: Chunks, copies: int) -> tuple[int, Chunks]:
    """Return the size and chunks of a converted document with its pages repeated `copies` times.

    Its headers must already count the pages of all copies: see `Layout.copies`.
    """
    header = _HEADER_OCTETS.get(format, 0)

    async def all_copies() -> AsyncIterator[bytes]:
        for copy in range(copies):
            skipped = header if copy else 0
            async with aclosing(chunks()) as blocks:  # type: ignore[type-var]
                async for block in blocks:
                    yield block[skipped:]
                    skipped = max(0, skipped - len(block))

    return size and size + (copies - 1) * (size - header), all_copies
