"""This module reads and writes the page headers of PWG Raster (PWG 5102.4, 4.3) and of Apple Raster.

Apple Raster has no standard but libcups.
"""

import struct
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from ..tasks import DocumentError, Paper, TargetFormat

PWG_MAGIC = b"RaS2"
PWG_SIZE = 1796
APPLE_MAGIC = b"UNIRAST\0"  # and then four octets for the number of pages
# Bits per pixel, colour space, sides, quality, media type, media source, width, height, resolution.
_APPLE = struct.Struct(">6B6x3I8x")
APPLE_SIZE = _APPLE.size

_LONGEST_SIDE = 1 << 18  # pixels; bounds the memory that one line takes
_FINEST = 9600  # dots per inch


class Space(Enum):
    """A Space is the colour space of a raster's pixels."""

    GRAY = auto()
    BLACK = auto()
    RGB = auto()
    ADOBE_RGB = auto()
    CMYK = auto()

    @property
    def colours(self) -> int:
        return {Space.GRAY: 1, Space.BLACK: 1, Space.CMYK: 4}.get(self, 3)

    @property
    def white(self) -> bytes:
        return b"\0" if self in (Space.BLACK, Space.CMYK) else b"\xff"


# The first code of a space is the one that is written. One or four device colorants can only be meant as
# black or CMYK; what other numbers of them look like, only their device knows.
_PWG_SPACES = {
    3: Space.BLACK,
    6: Space.CMYK,
    18: Space.GRAY,
    19: Space.RGB,
    20: Space.ADOBE_RGB,
    1: Space.RGB,
    48: Space.BLACK,
    51: Space.CMYK,
}
_APPLE_SPACES = {0: Space.GRAY, 1: Space.RGB, 3: Space.ADOBE_RGB, 4: Space.GRAY, 5: Space.RGB, 6: Space.CMYK}
# Written for grey and RGB that are the device's own, and not sRGB.
_PWG_DEVICE_CODES = {Space.RGB: 1}
_APPLE_DEVICE_CODES = {Space.GRAY: 4, Space.RGB: 5}
_APPLE_SIDES = {"one-sided": 1, "two-sided-short-edge": 2, "two-sided-long-edge": 3}
_QUALITIES = {"draft": 3, "normal": 4, "high": 5}
# The keywords of media-source in the order of their numbers, in both formats (PWG 5102.4, table 5).
_SOURCES = (
    *("auto", "main", "alternate", "large-capacity", "manual", "envelope", "disc", "photo", "hagaki"),
    *("main-roll", "alternate-roll", "top", "middle", "bottom", "side", "left", "right", "center", "rear"),
    "by-pass-tray",
    *(f"tray-{number}" for number in range(1, 21)),
    *(f"roll-{number}" for number in range(1, 11)),
)
# Likewise those of media-type. PWG Raster has the keyword itself.
_APPLE_MEDIA_TYPES = (
    *("auto", "stationery", "transparency", "envelope", "cardstock", "labels", "stationery-letterhead"),
    "disc",
    *(f"photographic-{finish}" for finish in ("matte", "satin", "semi-gloss", "glossy", "high-gloss")),
    "other",
)


class _At(IntEnum):
    """These are the offsets of the fields of a PWG Raster header (PWG 5102.4, table 1)."""

    MEDIA_TYPE = 128
    DUPLEX = 272
    RESOLUTION = 276
    MEDIA_POSITION = 324
    PAGE_SIZE = 352
    TUMBLE = 368
    WIDTH = 372
    BITS_PER_COLOR = 384  # then BitsPerPixel, BytesPerLine, ColorOrder and ColorSpace
    NUM_COLORS = 420
    TOTAL_PAGE_COUNT = 452
    TRANSFORMS = 456
    IMAGE_BOX = 464
    ALTERNATE_PRIMARY = 480
    PRINT_QUALITY = 484
    PAGE_SIZE_NAME = 1732


class Bitmap(NamedTuple):
    """A Bitmap describes the pixels of one page, but does not hold them."""

    width: int
    height: int
    resolution: tuple[int, int]
    space: Space
    depth: int  # bits per colour
    transforms: tuple[int, int] = (1, 1)  # -1 where the order is reversed: across the feed, and along it
    device_space: bool = False

    @property
    def bits_per_pixel(self) -> int:
        return self.depth * self.space.colours

    @property
    def line_size(self) -> int:
        return (self.width * self.bits_per_pixel + 7) // 8


class PageOptions(NamedTuple):
    """These are what a header says besides the form of its bitmap."""

    paper: Paper
    sides: str
    target: TargetFormat
    pages: int


def parse_pwg(header: bytes) -> Bitmap:
    width, height = struct.unpack_from(">2I", header, _At.WIDTH)
    depth, bits, line_size, order, code = struct.unpack_from(">5I", header, _At.BITS_PER_COLOR)
    across, along = (-1 if one == -1 else 1 for one in struct.unpack_from(">2i", header, _At.TRANSFORMS))
    resolution = struct.unpack_from(">2I", header, _At.RESOLUTION)
    bitmap = Bitmap(width, height, resolution, _space(_PWG_SPACES, code), depth, (across, along))
    _check(bitmap, bits)
    if order:
        raise DocumentError("The raster's colours are in bands or planes, which PWG Raster does not allow.")
    if line_size != bitmap.line_size:
        raise DocumentError(f"The raster's header gives {line_size} octets for a line of {bitmap.line_size}.")
    return bitmap


def parse_apple(header: bytes) -> Bitmap:
    bits, code, *_, width, height, resolution = _APPLE.unpack(header)
    space = _space(_APPLE_SPACES, code)
    bitmap = Bitmap(width, height, (resolution, resolution), space, bits // space.colours)
    _check(bitmap, bits)
    return bitmap


def pack_pwg(bitmap: Bitmap, options: PageOptions) -> bytes:
    paper = options.paper
    code = _PWG_DEVICE_CODES[bitmap.space] if bitmap.device_space else _code(_PWG_SPACES, bitmap.space)
    fields: dict[_At, list[int]] = {
        _At.DUPLEX: [options.sides != "one-sided"],
        _At.RESOLUTION: list(bitmap.resolution),
        _At.MEDIA_POSITION: [_number(_SOURCES, options.target.media_source)],
        _At.PAGE_SIZE: [paper.width * 72 // 2540, paper.height * 72 // 2540],
        _At.TUMBLE: [options.sides == "two-sided-short-edge"],
        _At.WIDTH: [bitmap.width, bitmap.height],
        _At.BITS_PER_COLOR: [bitmap.depth, bitmap.bits_per_pixel, bitmap.line_size, 0, code],
        _At.NUM_COLORS: [bitmap.space.colours],
        _At.TOTAL_PAGE_COUNT: [options.pages],
        _At.TRANSFORMS: list(bitmap.transforms),
        _At.IMAGE_BOX: [0, 0, bitmap.width, bitmap.height],
        _At.ALTERNATE_PRIMARY: [0xFFFFFF],  # what libcups always writes, and so what printers expect
        _At.PRINT_QUALITY: [_QUALITIES.get(options.target.quality, 0)],
    }
    header = bytearray(b"PwgRaster".ljust(PWG_SIZE, b"\0"))
    for offset, values in fields.items():
        struct.pack_into(f">{len(values)}i", header, offset, *values)
    for offset, text in ((_At.MEDIA_TYPE, options.target.media_type), (_At.PAGE_SIZE_NAME, paper.name)):
        struct.pack_into("63s", header, offset, text.encode("ascii", "replace"))
    return bytes(header)


def pack_apple(bitmap: Bitmap, options: PageOptions) -> bytes:
    return _APPLE.pack(
        bitmap.bits_per_pixel,
        _APPLE_DEVICE_CODES[bitmap.space] if bitmap.device_space else _code(_APPLE_SPACES, bitmap.space),
        _APPLE_SIDES[options.sides],
        _QUALITIES.get(options.target.quality, 0),
        _number(_APPLE_MEDIA_TYPES, options.target.media_type),
        _number(_SOURCES, options.target.media_source),
        bitmap.width,
        bitmap.height,
        bitmap.resolution[0],
    )


def _number(keywords: tuple[str, ...], keyword: str) -> int:
    """Return the keyword's number, or 0, which leaves the choice to the printer and the Job's attributes."""
    return keywords.index(keyword) if keyword in keywords else 0


def _code(spaces: dict[int, Space], space: Space) -> int:
    return next(code for code, one in spaces.items() if one is space)


def _space(spaces: dict[int, Space], code: int) -> Space:
    if code not in spaces:
        raise DocumentError(f"The raster's colour space, number {code}, is not supported.")
    return spaces[code]


def _check(bitmap: Bitmap, bits_per_pixel: int) -> None:
    depths = (1, 8, 16) if bitmap.space.colours == 1 else (8, 16)
    if bitmap.depth not in depths or bits_per_pixel != bitmap.bits_per_pixel:
        raise DocumentError(
            f"The raster has {bitmap.depth} bits a colour and {bits_per_pixel} a pixel, "
            "which its colour space does not allow."
        )
    if not all(0 < side <= _LONGEST_SIDE for side in (bitmap.width, bitmap.height)):
        raise DocumentError(
            f"The raster has {bitmap.width} by {bitmap.height} pixels; a side needs 1 to {_LONGEST_SIDE:,}."
        )
    if not all(0 < dots <= _FINEST for dots in bitmap.resolution):
        across, along = bitmap.resolution
        raise DocumentError(f"The raster has {across} by {along} dots per inch; it needs 1 to {_FINEST:,}.")
