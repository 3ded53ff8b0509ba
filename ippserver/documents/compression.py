"""This module decompresses a document as it arrives (`compression`, RFC 8011 section 5.4.32)."""

import asyncio
import zlib
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing

from ..model.codes import Status
from ..model.errors import IppError
from .formats import FORMATS, TEXT, Kind, detect, is_whole_head

_STEP = 256 * 1024  # however far the data expands, this much is in memory at a time
_GZIP, _RAW, _ZLIB = 31, -15, 15


def decompressed(pieces: AsyncGenerator[bytes, None], compression: str) -> AsyncGenerator[bytes, None]:
    return pieces if compression == "none" else _closing(pieces, compression)


def head_inside_gzip(start: bytes) -> bytes | None:
    """Return the first octets inside a gzip file, if they are of a printable format other than text.

    Clients send a file that was stored compressed without saying so, and cupsd takes that too.
    """
    if not start.startswith(b"\x1f\x8b"):
        return None
    try:
        head = zlib.decompressobj(_GZIP).decompress(start, _STEP)
    except zlib.error:
        return None
    format = detect(head)
    if format is None or format == TEXT:  # almost any archive begins like text
        return None
    return None if FORMATS[format].kind is Kind.OTHER else head


async def read_head(pieces: AsyncIterator[bytes]) -> bytes:
    """Read whole pieces until there is enough to tell the format, or the document ends."""
    head, checked = b"", 0
    while more := await anext(pieces, b""):
        head += more
        if len(head) > checked * 9 // 8:  # or a header sent in tiny pieces would be parsed for each
            if is_whole_head(head):
                break
            checked = len(head)
    return head


async def prepend(first: bytes, rest: AsyncIterator[bytes]) -> AsyncGenerator[bytes, None]:
    """Yield a piece that was read ahead, and then the rest."""
    yield first
    async for piece in rest:
        yield piece


async def _closing(pieces: AsyncGenerator[bytes, None], compression: str) -> AsyncGenerator[bytes, None]:
    """Yield the decompressed pieces, and close the source however the reading ends."""
    async with aclosing(pieces), aclosing(_inflated(pieces, compression)) as inflated:
        async for piece in inflated:
            yield piece


async def _inflated(pieces: AsyncIterator[bytes], compression: str) -> AsyncGenerator[bytes, None]:
    inflater = None
    async for piece in pieces:
        while True:
            if inflater is None or (inflater.eof and compression == "gzip"):  # gzip may have several members
                piece = piece if inflater is None else piece.lstrip(b"\x00")
                if not piece:
                    break
                inflater = zlib.decompressobj(_window(compression, piece))
            elif inflater.eof:
                raise _corrupt(compression, "more data follows its end")
            try:
                plain = inflater.decompress(piece, _STEP)
            except zlib.error as error:
                raise _corrupt(compression, str(error).rpartition(": ")[2]) from None
            if plain:
                yield plain
            piece = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            if not piece and (inflater.eof or len(plain) < _STEP):
                break
            await asyncio.sleep(0)
    if inflater is not None and not inflater.eof:
        raise _corrupt(compression, "it ends too soon")


def _window(compression: str, start: bytes) -> int:
    """Return zlib's `wbits` for data that begins with `start`."""
    if compression == "gzip":
        return _GZIP
    # Scripts often call zlib.compress for deflate. No deflater begins a raw stream with this octet.
    return _ZLIB if start[0] == 0x78 else _RAW


def _corrupt(compression: str, cause: str) -> IppError:
    return IppError(Status.COMPRESSION_ERROR, f"the document is not valid {compression} data: {cause}")
