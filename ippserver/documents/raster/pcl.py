"""This module writes monochrome raster graphics in PCL 5, with the commands that laser printers share."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..tasks import UNPRINTABLE, DocumentError, Paper
from .packing import Pixels, packed
from .papers import is_size

RESET = b"\x1bE"
_RESOLUTIONS = (75, 100, 150, 300, 600)
_DUPLEX = {"one-sided": 0, "two-sided-long-edge": 1, "two-sided-short-edge": 2}
# By media-source. Models differ: the numbered trays are those of CUPS's driver for LaserJets.
_TRAYS = {
    **dict.fromkeys(("main", "top", "tray-2"), 1),
    "manual": 2,
    "envelope": 3,
    **dict.fromkeys(("alternate", "bottom", "tray-3"), 4),
    **dict.fromkeys(("large-capacity", "tray-4"), 5),
    **dict.fromkeys(("by-pass-tray", "tray-1"), 8),
}
_DECIPOINTS = 720  # to the inch
_LARGEST_VALUE = 32767  # of any command


class _Size(NamedTuple):
    """This is a paper size as PCL knows it."""

    code: int
    inset: int  # from the paper's left and right edges to the logical page, in dots at 300 dpi


_CUSTOM = _Size(101, 75)
_SIZES = {
    (18415, 26670): _Size(1, 75),  # Executive
    (21590, 27940): _Size(2, 75),  # Letter
    (21590, 35560): _Size(3, 75),  # Legal
    (27940, 43180): _Size(6, 75),  # Ledger
    (10500, 14800): _Size(24, 71),  # A6
    (14800, 21000): _Size(25, 71),  # A5
    (21000, 29700): _Size(26, 71),  # A4
    (29700, 42000): _Size(27, 71),  # A3
    (18200, 25700): _Size(45, 71),  # JIS B5
    (25700, 36400): _Size(46, 71),  # JIS B4
    (9842, 19050): _Size(80, 75),  # Monarch envelope
    (10477, 24130): _Size(81, 75),  # number 10 envelope
    (11000, 22000): _Size(90, 71),  # DL envelope
    (16200, 22900): _Size(91, 71),  # C5 envelope
    (17600, 25000): _Size(100, 71),  # B5 envelope
}


def nearest_resolution(dots: int) -> int:
    return min(_RESOLUTIONS, key=lambda one: abs(one - dots))


def begin(sides: str, media_source: str) -> bytes:
    tray = b"\x1b&l%dH" % _TRAYS[media_source] if media_source in _TRAYS else b""
    return RESET + b"\x1b&l%dS" % _DUPLEX[sides] + tray


def select(paper: Paper) -> bytes:
    """Return the commands that select a paper.

    They begin a new sheet, so they must not stand between a front and its back.
    """
    size = _size(paper)
    # The size, portrait, no skipping of the perforation, and no top margin.
    commands = b"\x1b&l%dA\x1b&l0O\x1b&l0L\x1b&l0E" % size.code
    return _custom_size(paper) + commands if size is _CUSTOM else commands


def _custom_size(paper: Paper) -> bytes:
    width, length = (round(side * _DECIPOINTS / 2540) for side in (paper.width, paper.height))
    if max(width, length) > _LARGEST_VALUE:
        most = _LARGEST_VALUE * 254 // (10 * _DECIPOINTS)
        raise DocumentError(f"PCL cannot describe paper with a side of more than {most:,} mm.", UNPRINTABLE)
    # The length in lines at six to the inch, as CUPS gives it, for printers that know no custom size.
    # Then the width and the length, as HP's drivers give them.
    return b"\x1b&l6D\x1b&l%dP\x1b&f%dI\x1b&f%dJ" % (math.ceil(length * 6 / _DECIPOINTS), width, length)


def logical_page(ink: Pixels, paper: Paper, resolution: int) -> Pixels:
    """Return the columns that the cursor can reach. Its origin is not at the paper's edge."""
    inset = min(round(_size(paper).inset * resolution / 300), (ink.shape[1] - 1) // 2)
    return ink[:, inset : ink.shape[1] - inset]


def page(ink: Pixels, resolution: int) -> Iterator[bytes]:
    # The cursor to the origin, the resolution, graphics from the cursor on, and PackBits.
    yield b"\x1b*p0x0Y\x1b*t%dR\x1b*r1A\x1b*b2M" % resolution
    rows = np.flatnonzero(ink.any(axis=1))
    blanks = np.diff(rows, prepend=-1) - 1
    for blank, line in zip(blanks.tolist(), packed(ink, rows, packbits=True), strict=True):
        if blank:
            yield b"\x1b*b%dY" % blank
        yield b"\x1b*b%dW%b" % (len(line), line)
    yield b"\x1b*rB\f"


def _size(paper: Paper) -> _Size:
    return next((size for sides, size in _SIZES.items() if is_size(paper, *sides)), _CUSTOM)
