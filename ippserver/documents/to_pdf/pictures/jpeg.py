"""This module checks a JPEG file, which then goes into the PDF as it is."""

import re
import struct
import warnings
from collections.abc import Iterator
from typing import BinaryIO

import simplejpeg
from PIL.JpegImagePlugin import JpegImageFile

from ...tasks import UNPRINTABLE, Allowance, DocumentError, Layout, Source
from ..limits import check_pixels
from . import placing
from .placing import Picture, exif_orientation

_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # ITU-T T.81, table B.1
_HUFFMAN_DCT_FRAMES = {0xC0, 0xC1, 0xC2}  # baseline, extended and progressive: all that PDF can hold
_LOSS = re.compile(r"[Pp]remature end|bad Huffman code|instead of RST")  # in libjpeg's messages


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    return placing.to_pdf(read(source, allowance), out, layout)


def read(source: BinaryIO, allowance: Allowance) -> Picture:
    if source.read(3) != b"\xff\xd8\xff":
        raise DocumentError("The document is not a JPEG picture.")
    try:
        _check_coding(source)
        source.seek(0)
        with warnings.catch_warnings(action="ignore"):  # of damaged metadata
            image = JpegImageFile(source)
        size, colours = image.size, len(image.getbands())
        check_pixels(*size, allowance)
        remarks = _check_data(source, image)
    except (OSError, SyntaxError, ValueError, IndexError, struct.error) as error:
        raise DocumentError("The JPEG picture is damaged or cut short.") from error
    # Adobe's programs store inks inverted, and the others that write its marker follow them.
    inverted = "/Decode[1 0 1 0 1 0 1 0]" if colours == 4 and "adobe" in image.info else ""
    return Picture(
        size,
        colours,
        f"/BitsPerComponent 8/Filter/DCTDecode{inverted}",
        _whole(source),
        image.info.get("dpi"),
        exif_orientation(image.info.get("exif")),
        image.info.get("icc_profile"),
        warnings=remarks,
    )


def _check_data(source: BinaryIO, image: JpegImageFile) -> tuple[str, ...]:
    """Decode the picture at the smallest scale, raise ValueError if data is lost, and return any warnings.

    Pillow alone would fill what is lost with gray, and say nothing.
    """
    source.seek(0)
    try:
        simplejpeg.decode_jpeg(
            source.read(), "CMYK" if image.mode == "CMYK" else "GRAY", min_height=1, min_width=1, strict=True
        )
    except ValueError as error:
        message = str(error)
    else:
        return ()
    if _LOSS.search(message):
        raise ValueError(message)
    # Sound files also draw complaints: some cameras pad their data, or sample colour in rare ways.
    image.draft(None, (1, 1))
    image.load()
    return ("The JPEG picture has surplus data, and may be damaged.",) if "extraneous" in message else ()


def _check_coding(source: BinaryIO) -> None:
    """Refuse a picture whose coding PDF cannot hold."""
    source.seek(2)
    while byte := source.read(1):
        if byte != b"\xff":
            continue
        while (marker := source.read(1)[0]) == 0xFF:
            pass
        (length,) = struct.unpack(">H", source.read(2))
        if marker in _FRAMES:
            if marker not in _HUFFMAN_DCT_FRAMES or source.read(1)[0] != 8:
                raise DocumentError(
                    "The JPEG picture is arithmetic-coded, lossless or deeper than 8 bits. "
                    "Save it as a baseline or progressive JPEG.",
                    UNPRINTABLE,
                )
            return
        source.seek(max(0, length - 2), 1)


def _whole(source: BinaryIO) -> Iterator[bytes]:
    source.seek(0)
    while piece := source.read(1 << 20):
        yield piece
