"""A Job's copies are put into one raster as it is sent, which takes no drawing and no room on disk."""

from collections.abc import AsyncIterator
from contextlib import aclosing

from .formats import APPLE_RASTER, PWG_RASTER
from .worker.pool import Chunks

# What a file has once, before its pages: its magic, and for Apple its count of pages. PCL is repeated whole.
_HEADER_OCTETS = {PWG_RASTER: 4, APPLE_RASTER: 12}


async def repeated(format: str, chunks: Chunks, copies: int) -> AsyncIterator[bytes]:
    """Yield a converted document with its pages repeated `copies` times.

    Its headers must already count the pages of all copies: see `Layout.copies`.
    """
    for copy in range(copies):
        skipped = _HEADER_OCTETS.get(format, 0) if copy else 0
        async with aclosing(chunks()) as blocks:  # type: ignore[type-var]
            async for block in blocks:
                yield block[skipped:]
                skipped = max(0, skipped - len(block))


def repeated_size(format: str, size: int, copies: int) -> int:
    """Return the size of what `repeated` makes of a document of this size."""
    return size and size + (copies - 1) * (size - _HEADER_OCTETS.get(format, 0))
