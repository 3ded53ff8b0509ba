"""This module reads a raster line by line (PWG 5102.4, 4.4). Apple Raster compresses in the same way."""

import gzip
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from ..tasks import UNPRINTABLE, Allowance, DocumentError
from ..to_pdf.limits import check_pages, check_pixels
from . import headers
from .headers import Bitmap

_CHUNK = 1 << 18
_GZIP = b"\x1f\x8b"
_REST_IS_WHITE = 128  # Apple's code; PWG 5102.4 leaves it unused, and libcups takes it in both formats


class Decoder:
    """A Decoder reads the pages of one PWG Raster or Apple Raster file, which may be gzipped."""

    def __init__(self, source: BinaryIO, allowance: Allowance) -> None:
        source.seek(0)
        zipped = source.read(len(_GZIP)) == _GZIP
        source.seek(0)
        self._source = gzip.GzipFile(fileobj=source, mode="rb") if zipped else source
        self._allowance = allowance
        self._data = b""
        self._at = 0
        self._octets = 0
        self._page = 0

    def pages(self) -> Iterator[Bitmap]:
        """Yield the header of each page.

        Each page's `lines` must be read before the next page. A header's count of pages is not trusted.
        """
        self._fill(len(headers.APPLE_MAGIC))
        if self._data.startswith(headers.PWG_MAGIC):
            self._take(len(headers.PWG_MAGIC))
            size, parse = headers.PWG_SIZE, headers.parse_pwg
        elif self._data.startswith(headers.APPLE_MAGIC):
            self._take(len(headers.APPLE_MAGIC) + 4)
            size, parse = headers.APPLE_SIZE, headers.parse_apple
        else:
            raise DocumentError("The document is neither PWG Raster nor Apple Raster.")
        while self._fill(1):
            self._page += 1
            bitmap = parse(self._take(size))
            check_pages(self._page, self._allowance)
            check_pixels(bitmap.width, bitmap.height, self._allowance)
            yield bitmap
        if not self._page:
            raise DocumentError("The raster has no pages.")

    def lines(self, bitmap: Bitmap) -> Iterator[tuple[bytearray, int]]:
        """Yield each line of the page, and how often it repeats."""
        size, unit = bitmap.line_size, max(1, bitmap.bits_per_pixel // 8)
        longest = 1 + size + size // unit
        left = bitmap.height
        while left:
            if not self._fill(longest):
                raise self._cut_off_error()
            times = self._data[self._at] + 1
            line = self._line(size, unit, bitmap.space.white)
            if len(line) > size or times > left:
                edge = "right" if len(line) > size else "lower"
                raise DocumentError(f"The raster is damaged: page {self._page} runs over its {edge} edge.")
            left -= times
            yield line, times

    def _line(self, size: int, unit: int, white: bytes) -> bytearray:
        # This loop runs millions of times for a page, so it leaves the checks to its end.
        data, at, line = self._data, self._at + 1, bytearray()
        try:
            while len(line) < size:
                code = data[at]
                start = at + 1
                if code < _REST_IS_WHITE:
                    at = start + unit
                    line += data[start:at] * (code + 1)
                elif code > _REST_IS_WHITE:
                    at = start + (257 - code) * unit
                    line += data[start:at]
                else:
                    at = start
                    line += white * (size - len(line))
        except IndexError:
            raise self._cut_off_error() from None
        if at > len(data) and len(line) == size:  # the last run's missing part would have been too much
            raise self._cut_off_error()
        self._at = at
        return line

    def _take(self, size: int) -> bytes:
        if self._fill(size) < size:
            raise self._cut_off_error()
        self._at += size
        return self._data[self._at - size : self._at]

    def _fill(self, wanted: int) -> int:
        """Buffer `wanted` octets, and return how many are buffered: fewer only at the end."""
        while len(self._data) - self._at < wanted and (more := self._read(max(wanted, _CHUNK))):
            self._data, self._at = self._data[self._at :] + more, 0
        return len(self._data) - self._at

    def _read(self, size: int) -> bytes:
        try:
            data = self._source.read(size)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise DocumentError("The gzip data around the raster is damaged.", "compression-error") from error
        self._octets += len(data)
        if self._octets > self._allowance.octets:
            raise DocumentError(
                f"The raster is larger than the limit of {self._allowance.octets:,} octets"
                " (limits.document-size).",
                UNPRINTABLE,
            )
        return data

    def _cut_off_error(self) -> DocumentError:
        return DocumentError(f"The raster is cut off in page {max(1, self._page)}.")
