"""A raster becomes a PDF whose pages are each one image with the same samples, written as lines are read."""

import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from ..tasks import Allowance
from ..to_pdf.page import Page
from ..to_pdf.writer import Writer, numbers
from .decoding import Decoder
from .headers import Bitmap, Space

_COLOUR_SPACES = {
    Space.GRAY: "/DeviceGray",
    Space.BLACK: "/DeviceGray/Decode[1 0]",
    Space.RGB: "/DeviceRGB",
    Space.CMYK: "/DeviceCMYK",
    Space.ADOBE_RGB: "[/CalRGB<</WhitePoint[0.9505 1 1.0891]/Gamma[2.1992 2.1992 2.1992]"
    "/Matrix[0.5767 0.2973 0.027 0.1856 0.6274 0.0707 0.1882 0.0753 0.9913]>>]",
}


def count_pages(source: BinaryIO, allowance: Allowance) -> int:
    decoder, pages = Decoder(source, allowance), 0
    for bitmap in decoder.pages():
        pages += 1
        for _ in decoder.lines(bitmap):  # nothing else tells where a page ends
            pass
    return pages


def to_pdf(source: BinaryIO, out: BinaryIO, allowance: Allowance) -> None:
    decoder, writer = Decoder(source, allowance), Writer(out)
    for bitmap in decoder.pages():
        image = writer.add_stream(
            f"/Type/XObject/Subtype/Image/Width {bitmap.width}/Height {bitmap.height}/Filter/FlateDecode"
            f"/BitsPerComponent {bitmap.depth}/ColorSpace{_COLOUR_SPACES[bitmap.space]}",
            _deflated(decoder.lines(bitmap)),
        )
        _add_page(writer, bitmap, image)
    writer.finish()


def _deflated(lines: Iterable[tuple[bytearray, int]]) -> Iterator[bytes]:
    deflater = zlib.compressobj()
    for line, times in lines:
        for _ in range(times):
            if piece := deflater.compress(line):
                yield piece
    yield deflater.flush()


def _add_page(writer: Writer, bitmap: Bitmap, image: int) -> None:
    width, height = 72 * bitmap.width / bitmap.resolution[0], 72 * bitmap.height / bitmap.resolution[1]
    # A back side that was turned for a duplexer is turned back by drawing it mirrored.
    across, along = bitmap.transforms
    matrix = numbers(across * width, 0, 0, along * height, width * (across < 0), height * (along < 0))
    page = Page(width, height, 0, 0, width, height, upside_down=False)
    writer.add_page(page, f"/XObject<</Raster {image} 0 R>>", f"{matrix} cm /Raster Do")
