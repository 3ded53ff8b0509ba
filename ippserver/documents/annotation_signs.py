"""This module tells whether a PDF may have form fields or markup, so that no worker need open the others.

It only searches for their names, in the file and in its object streams (ISO 32000-1, 7.5.7).
"""

import asyncio
import re
import zlib
from collections.abc import AsyncIterator

# The subtypes of table 169 that people add to a page. Links are in a great many PDFs, and are seldom printed.
_SIGN = re.compile(
    rb"/(?:XFA|Subtype\s{0,32}/(?:Widget|Text|FreeText|Line|Square|Circle|Polygon|PolyLine|Highlight|Underline"
    rb"|Squiggly|StrikeOut|Stamp|Caret|Ink|FileAttachment|Sound|Watermark|Redact))\b"
)
_OBJECT_STREAM = re.compile(rb"/ObjStm\b.{0,512}?stream\r?\n", re.DOTALL)
_OVERLAP = 1024  # more than either pattern, since one may lie across two pieces
_LARGEST_STREAM, _MOST_STREAMS, _MOST_UNPACKED = 1 << 20, 4096, 32 << 20


async def may_have_annotations(pieces: AsyncIterator[bytes]) -> bool:
    """Search a PDF. The answer is also yes if a part of it is encrypted, or too large to search."""
    held, streams, unpacked = b"", 0, 0
    async for piece in pieces:
        data, at = held + piece, 0
        if _SIGN.search(data):
            return True
        while found := _OBJECT_STREAM.search(data, at):
            inflater = zlib.decompressobj()
            try:
                objects = inflater.decompress(memoryview(data)[found.end() :], _LARGEST_STREAM)
            except zlib.error:
                return True
            streams, unpacked = streams + 1, unpacked + len(objects)
            is_too_much = (
                len(objects) == _LARGEST_STREAM or streams > _MOST_STREAMS or unpacked > _MOST_UNPACKED
            )
            if is_too_much or _SIGN.search(objects):
                return True
            if not inflater.eof:
                break  # it is read again with the next piece
            at = found.end()
            await asyncio.sleep(0)
        held = data[found.start() if found else max(at, len(data) - _OVERLAP) :]
        if len(held) > _LARGEST_STREAM:
            return True
    return False
