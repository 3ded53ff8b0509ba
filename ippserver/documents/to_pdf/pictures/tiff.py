"""This module reads a TIFF file, which may hold all the pages of a scan or a fax (TIFF 6.0, RFC 3949)."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from PIL import Image, ImageOps
from PIL import TiffImagePlugin as Tiff
from PIL.ExifTags import Base as Tag

from ...tasks import UNPRINTABLE, Allowance, DocumentError, Layout, Source
from ..limits import check_pages, check_pixels
from ..writer import Writer
from . import placing
from .decoded import damage_reported, picture_of, to_eight_bits

_NOT_A_PAGE = 0b101  # in NewSubfileType: a smaller copy of another picture, or a mask
_NO_UNIT, _CENTIMETRE = 1, 3
_WHITE_IS_ZERO = 0


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    writer, flawed = Writer(out), []
    with damage_reported("TIFF"):
        frames = _page_frames(source, allowance)
        source.seek(0)
        image = Tiff.TiffImageFile(source)
        for number, frame in enumerate(frames, 1):
            image.seek(frame)
            check_pixels(*image.size, allowance)
            with _standard_error() as complaints:
                picture = _read(image)
                complaints.seek(0)
                flawed += [number] * any(b"Decode" in line for line in complaints)
            placing.add_page(writer, picture, layout, may_be_scan=True)
    writer.finish()
    pages = ", ".join(map(str, flawed[:10])) + " and more" * (len(flawed) > 10)
    return (f"The TIFF file is damaged, and lines may be missing on page {pages}.",) if flawed else ()


def count_pages(source: BinaryIO, described: Source, layout: Layout, allowance: Allowance) -> int:
    with damage_reported("TIFF"):
        return len(_page_frames(source, allowance))


def _page_frames(source: BinaryIO, allowance: Allowance) -> list[int]:
    """Return the indexes of the directories that are pages. Raises EOFError if the file is cut short.

    Pillow would take a directory that is cut for the last, and libtiff would leave a fax's last rows blank.
    """
    size = source.seek(0, os.SEEK_END)
    source.seek(0)
    header = source.read(16)
    tags = Tiff.ImageFileDirectory_v2(header if header[2] == ord("+") else header[:8])  # + is BigTIFF
    frames, seen = list[int](), set[int]()
    while (at := tags.next) and at not in seen:
        source.seek(at)
        tags.next = -1  # it stays so unless the directory is read to its end
        tags.load(source)
        starts = tags.get(Tag.StripOffsets) or tags[Tag.TileOffsets]
        lengths = tags.get(Tag.StripByteCounts) or tags.get(Tag.TileByteCounts, ())
        if tags.next < 0 or any(
            start + length > size for start, length in zip(starts, lengths, strict=False)
        ):
            raise EOFError
        if not tags.get(Tag.NewSubfileType, 0) & _NOT_A_PAGE:
            frames.append(len(seen))
        seen.add(at)
        check_pages(max(len(frames), len(seen) // 4), allowance)
    if not frames:
        message = "The TIFF file has only a thumbnail. If it is a camera's raw file, export a JPEG from it."
        raise DocumentError(message, UNPRINTABLE)
    return frames


def _read(image: Tiff.TiffImageFile) -> placing.Picture:
    tags, density = image.tag_v2, _density(image)
    image.load()  # which turns it upright
    pixels: Image.Image = image
    if image.mode.startswith("I;16") or (image.mode == "F" and max(image.getextrema()) <= 1):  # type: ignore[operator]
        pixels = to_eight_bits(image, 1 if image.mode == "F" else 2 ** tags[Tag.BitsPerSample][0] - 1)
        if tags.get(Tag.PhotometricInterpretation) == _WHITE_IS_ZERO:  # Pillow inverts only up to 8 bits
            pixels = ImageOps.invert(pixels)
    return picture_of(pixels, density, 1, tags.get(Tag.InterColorProfile))


def _density(image: Tiff.TiffImageFile) -> tuple[float, float] | None:
    """Return the pixels per inch of the upright picture. Pillow's `info` may still be an earlier page's."""
    tags = image.tag_v2
    across, down = float(tags.get(Tag.XResolution, 0)), float(tags.get(Tag.YResolution, 0))
    if not (across > 0 and down > 0):
        return None
    unit = tags.get(Tag.ResolutionUnit)
    scale = placing.USUAL_DENSITY / across if unit == _NO_UNIT else 2.54 if unit == _CENTIMETRE else 1
    is_sideways = tags.get(Tag.Orientation) in (5, 6, 7, 8)
    return (down * scale, across * scale) if is_sideways else (across * scale, down * scale)


@contextmanager
def _standard_error() -> Iterator[BinaryIO]:
    """Catch what is written to standard error, where alone libtiff tells of the lines that it skips."""
    with tempfile.TemporaryFile() as caught:
        usual = os.dup(2)
        os.dup2(caught.fileno(), 2)
        try:
            yield caught
        finally:
            os.dup2(usual, 2)
            os.close(usual)
