"""This module reads a PNG file.

PDF has PNG's compression, so what is opaque and not interlaced goes in as it is.
"""

import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from ...tasks import Allowance, DocumentError, Layout, Source
from ..limits import check_pixels
from . import placing
from .decoded import deflated, over_white
from .placing import Picture, exif_orientation

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GRAY, _RGB, _PALETTE, _GRAY_ALPHA, _RGB_ALPHA = 0, 2, 3, 4, 6
_SAMPLES = {_GRAY: 1, _RGB: 3, _PALETTE: 1, _GRAY_ALPHA: 2, _RGB_ALPHA: 4}
# The passes of Adam7: first column, first row, and the steps from them.
_PASSES = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_BLOCK = 1 << 16


class _Header(NamedTuple):
    """This is what the IHDR chunk says."""

    width: int
    height: int
    depth: int
    colour_type: int
    interlaced: bool

    @property
    def octets(self) -> int:
        """Return the size of the inflated data, where each row begins with its filter's number."""
        total = 0
        for x, y, across, down in _PASSES if self.interlaced else ((0, 0, 1, 1),):
            if columns := len(range(x, self.width, across)):
                row = 1 + (columns * self.depth * _SAMPLES[self.colour_type] + 7) // 8
                total += row * len(range(y, self.height, down))
        return total


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    return placing.to_pdf(read(source, allowance), out, layout)


def read(source: BinaryIO, allowance: Allowance) -> Picture:
    if source.read(8) != _SIGNATURE:
        raise DocumentError("The document is not a PNG picture.")
    try:
        with warnings.catch_warnings(action="ignore"):  # of damaged metadata
            return _read(source, allowance)
    except (OSError, SyntaxError, ValueError, LookupError, EOFError, struct.error, zlib.error) as error:
        raise DocumentError("The PNG picture is damaged or cut short.") from error


def _read(source: BinaryIO, allowance: Allowance) -> Picture:
    chunks: dict[bytes, bytes] = {}
    for kind, block in _chunks(source):
        if kind == b"IHDR" and kind in chunks:  # Pillow might go by the one whose size is not checked
            raise ValueError("a second header")
        if kind in (b"IHDR", b"PLTE", b"tRNS"):
            chunks[kind] = block
    header = _Header(*struct.unpack(">IIBBxx?", chunks[b"IHDR"]))
    check_pixels(header.width, header.height, allowance)
    _check_length(source, header)
    palette = chunks[b"PLTE"] if header.colour_type == _PALETTE else b""
    image = _open(source)
    image.load()

    colours = 1 if header.colour_type in (_GRAY, _GRAY_ALPHA) else 3
    if header.interlaced or b"tRNS" in chunks or header.colour_type in (_GRAY_ALPHA, _RGB_ALPHA):
        data = deflated(_over_white(source, image, header, chunks.get(b"tRNS")))
        encoding, palette = "/BitsPerComponent 8/Filter/FlateDecode", b""
    else:
        data = _image_data(source)
        encoding = (
            f"/BitsPerComponent {header.depth}/Filter/FlateDecode/DecodeParms<</Predictor 15"
            f"/Colors {_SAMPLES[header.colour_type]}/BitsPerComponent {header.depth}/Columns {header.width}>>"
        )
    orientation = exif_orientation(image.info.get("exif"))
    density, profile = image.info.get("dpi"), image.info.get("icc_profile")
    return Picture(image.size, colours, encoding, data, density, orientation, profile, palette)


def _open(source: BinaryIO) -> PngImageFile:
    source.seek(0)
    return PngImageFile(source)


def _chunks(source: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    """Yield each chunk's type with its data, in blocks. Raises at the end of a chunk that is damaged."""
    source.seek(len(_SIGNATURE))
    kind = b""
    while kind != b"IEND":
        left, kind = struct.unpack(">I4s", source.read(8))
        checksum = zlib.crc32(kind)
        while left:
            if not (block := source.read(min(left, _BLOCK))):
                raise EOFError
            left -= len(block)
            checksum = zlib.crc32(block, checksum)
            yield kind, block
        if source.read(4) != checksum.to_bytes(4):
            raise ValueError("wrong checksum")


def _image_data(source: BinaryIO) -> Iterator[bytes]:
    return (block for kind, block in _chunks(source) if kind == b"IDAT")


def _check_length(source: BinaryIO, header: _Header) -> None:
    """Raise EOFError if the data is too short for the picture.

    Pillow would leave the rows black that a complete but short stream lacks.
    """
    inflater, left = zlib.decompressobj(), header.octets
    for block in _image_data(source):
        while left > 0 and (inflated := inflater.decompress(block, _BLOCK)):
            left -= len(inflated)
            block = inflater.unconsumed_tail
    if left > 0:
        raise EOFError


def _over_white(source: BinaryIO, image: Image.Image, header: _Header, key: bytes | None) -> Image.Image:
    """Lay the picture over white, and return it as 8-bit gray or RGB. `key` is the tRNS chunk."""
    if header.colour_type not in (_GRAY, _RGB):
        flat = over_white(image)
        return flat.convert("L") if header.colour_type == _GRAY_ALPHA else flat

    pixels = numpy.array(image.convert("L") if image.mode == "1" else image)
    if key and header.colour_type == _GRAY:
        stretch = 255 // (2**header.depth - 1) if header.depth < 8 else 1  # as Pillow did to the pixels
        pixels[pixels == int.from_bytes(key) * stretch] = numpy.iinfo(pixels.dtype).max
    elif key and header.depth == 8:
        pixels[(pixels == list(key[1::2])).all(axis=2)] = 255
    elif key:
        # Pillow keeps each sample's first octet. Told the other byte order, it keeps the second.
        low = _open(source)
        low.tile = [tile._replace(args="RGB;16L") for tile in low.tile]
        pixels[((pixels == list(key[::2])) & (numpy.asarray(low) == list(key[1::2]))).all(axis=2)] = 255
    return Image.fromarray((pixels >> 8).astype(numpy.uint8) if pixels.itemsize > 1 else pixels)
