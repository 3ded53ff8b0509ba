"""This module makes a Picture of the pixels that Pillow has decoded."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy
from PIL import Image

from ...tasks import UNPRINTABLE, DocumentError
from .placing import Picture

Image.MAX_IMAGE_PIXELS = None  # limits.pixels decides, and is checked before a picture is decoded

_COLOURS = {"1": 1, "L": 1, "RGB": 3, "CMYK": 4}  # the modes that PDF holds as Pillow does
_OCTETS_AT_A_TIME = 1 << 20
_DAMAGE = (
    OSError, SyntaxError, ValueError, TypeError, LookupError, EOFError, OverflowError, RuntimeError,
    struct.error,
)  # fmt: skip


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Turn the many errors of Pillow's readers into DocumentError."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of damaged metadata
            yield
    except _DAMAGE as error:
        message = f"The {name} picture is damaged, cut short, or coded in a way that is not supported."
        raise DocumentError(message) from error


def picture_of(
    image: Image.Image, density: tuple[float, float] | None, orientation: int, profile: object
) -> Picture:
    flat = _opaque(image)
    return Picture(
        flat.size,
        _COLOURS[flat.mode],
        f"/BitsPerComponent {1 if flat.mode == '1' else 8}/Filter/FlateDecode",
        deflated(flat),
        density,
        orientation,
        profile if isinstance(profile, bytes) else None,
    )


def to_eight_bits(image: Image.Image, white: float) -> Image.Image:
    """Scale deep gray, which Pillow's own conversion would clip."""
    levels = numpy.array(image, numpy.float32)
    levels *= 255 / white
    numpy.nan_to_num(levels, copy=False)
    return Image.fromarray(levels.clip(0, 255, out=levels).round(out=levels).astype(numpy.uint8))


def over_white(image: Image.Image) -> Image.Image:
    coloured = image if image.mode == "RGBA" else image.convert("RGBA")
    flat = Image.new("RGB", image.size, "white")
    flat.paste(coloured, mask=coloured)
    return flat


def deflated(image: Image.Image) -> Iterator[bytes]:
    deflater = zlib.compressobj(3)
    rows = max(1, _OCTETS_AT_A_TIME // image.width)
    for top in range(0, image.height, rows):
        yield deflater.compress(image.crop((0, top, image.width, min(top + rows, image.height))).tobytes())
    yield deflater.flush()


def _opaque(image: Image.Image) -> Image.Image:
    if image.has_transparency_data:
        return over_white(image)
    if image.mode.startswith("I;16"):
        return to_eight_bits(image, 0xFFFF)
    if image.mode in ("I", "F"):
        raise DocumentError(
            "The picture's samples are signed or have 32 bits. Save it with 8 or 16.", UNPRINTABLE
        )
    return image if image.mode in _COLOURS else image.convert("RGB")
