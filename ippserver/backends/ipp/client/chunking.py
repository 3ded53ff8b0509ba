"""A document whose size is not yet known goes in HTTP's chunks (RFC 8010 section 4, RFC 9112 section 7.1).

While more is to come, the next chunk is always begun at once. A device built on libcups, such as
ippeveprinter, takes a connection that fails between two chunks for the document's end and prints it. Inside a
chunk it sees the error. As the next page's size is unknown, that chunk has only the page's first octet.
"""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import cast

from aiohttp import Payload
from aiohttp.abc import AbstractStreamWriter
from aiohttp.http import StreamWriter

_BEGIN_ONE_OCTET, _END_OF_LINE, _LAST_CHUNK = b"1\r\n", b"\r\n", b"0\r\n\r\n"


class Chunker:
    """A Chunker frames the pieces of one document."""

    def __init__(self) -> None:
        self._has_begun_chunk = False

    def framed(self, piece: bytes, *, is_last: bool) -> bytes:
        """Return what is to be written for the next piece, which must not be empty."""
        before = b""
        if self._has_begun_chunk:
            before, piece = piece[:1] + _END_OF_LINE, piece[1:]
        self._has_begun_chunk = True
        return before + chunk_of(piece) + (_LAST_CHUNK if is_last else _BEGIN_ONE_OCTET)


def chunk_of(data: bytes) -> bytes:
    return b"%x\r\n%b\r\n" % (len(data), data) if data else b""


class Framed(Payload):
    """A Framed is a request's body that is in chunks already. aiohttp only adds the header that says so."""

    _value: AsyncGenerator[bytes, None]
    _autoclose = True

    async def write(self, writer: AbstractStreamWriter) -> None:
        cast(StreamWriter, writer).chunked = False
        async with aclosing(self._value) as pieces:
            async for piece in pieces:
                await writer.write(piece)

    def decode(self, encoding: str = "utf-8", errors: str = "strict") -> str:
        raise TypeError("a document is not text")
