"""This module writes monochrome raster graphics in PCL 5, with only commands that every laser printer has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..tasks import Paper
from .packing import Pixels, packed
from .papers import is_size

RESET = b"\x1bE"
_RESOLUTIONS = (75, 100, 150, 300, 600)
_DUPLEX = {"one-sided": 0, "two-sided-long-edge": 1, "two-sided-short-edge": 2}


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


def has_code(paper: Paper) -> bool:
    return _size(paper) is not _CUSTOM


def begin(sides: str) -> bytes:
    return RESET + b"\x1b&l%dS" % _DUPLEX[sides]


def select(paper: Paper) -> bytes:
    """Return the commands that select a paper.

    They begin a new sheet, so they must not stand between a front and its back.
    """
    # The size, portrait, no skipping of the perforation, and no top margin.
    return b"\x1b&l%dA\x1b&l0O\x1b&l0L\x1b&l0E" % _size(paper).code


def logical_page(grey: Pixels, paper: Paper, resolution: int) -> Pixels:
    """Return the columns that the cursor can reach. Its origin is not at the paper's edge."""
    inset = min(round(_size(paper).inset * resolution / 300), (grey.shape[1] - 1) // 2)
    return grey[:, inset : grey.shape[1] - inset]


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
