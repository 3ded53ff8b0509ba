"""This module run-length codes many lines at once, as PWG Raster (PWG 5102.4, 4.4) or as PackBits."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A row for each line. An element is one octet, or four that hold red, green, blue and a filler.
Pixels = NDArray[Any]
Samples = Callable[[Pixels], Pixels]  # gives a row of octets for each element

_LONGEST_RUN = 128
_MOST_REPEATS = 256
_BAND = 1 << 18  # elements that are worked on at a time, so that the work needs little beside the page


def octets_of(elements: Pixels) -> Pixels:
    """Return a row of octets for each element, without the filler."""
    return elements.view(np.uint8).reshape(len(elements), -1)[:, :3]


def raster_lines(pixels: Pixels, samples: Samples = octets_of) -> Iterator[bytes]:
    """Yield the coded lines of a page of PWG Raster or Apple Raster.

    `samples` is applied once for each run.
    """
    differs = np.ones(len(pixels), bool)
    for band in _bands(len(pixels) - 1, pixels.shape[1]):
        differs[1:][band] = (pixels[1:][band] != pixels[:-1][band]).any(axis=1)
    starts = np.flatnonzero(differs)
    rows, times, _ = _split(starts, np.diff(starts, append=len(pixels)), _MOST_REPEATS)
    for count, line in zip(times.tolist(), packed(pixels, rows, samples, packbits=False), strict=True):
        yield bytes([count - 1]) + line


def packed(
    pixels: Pixels, rows: NDArray[np.intp], samples: Samples = octets_of, *, packbits: bool
) -> Iterator[bytes]:
    """Yield those rows, each coded by itself.

    PackBits differs from PWG Raster only in the sign of its codes.
    """
    for band in _bands(len(rows), pixels.shape[1]):
        yield from _packed_band(pixels[rows[band]], samples, packbits)


def _bands(height: int, width: int) -> Iterator[slice]:
    step = max(1, _BAND // width)
    return (slice(top, top + step) for top in range(0, height, step))


def _packed_band(band: Pixels, samples: Samples, packbits: bool) -> Iterator[bytes]:
    flat, width = band.ravel(), band.shape[1]
    starts, lengths, repeated = _runs(flat, width)
    codes = np.where(repeated != packbits, lengths - 1, 1 - lengths).astype(np.uint8)

    kept = np.where(repeated, 1, lengths)
    before = np.cumsum(kept) - kept
    values = samples(flat[np.repeat(starts - before, kept) + np.arange(kept.sum())])
    octets, unit = values.ravel(), values.shape[1]

    places = before * unit + np.arange(len(codes))
    is_value = np.ones(len(octets) + len(codes), bool)
    is_value[places] = False
    coded = np.empty(len(is_value), np.uint8)
    coded[places], coded[is_value] = codes, octets

    data = coded.tobytes()
    line_starts = places[np.searchsorted(starts, np.arange(0, len(flat), width))].tolist()
    return (data[start:end] for start, end in pairwise([*line_starts, len(data)]))


def _runs(flat: Pixels, width: int) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """Return where each run starts, its length, and whether it repeats one value or lists several."""
    continues = np.zeros(len(flat) + 1, bool)  # the element repeats the one before it, in the same line
    np.equal(flat[1:], flat[:-1], out=continues[1:-1])
    continues[::width] = False
    if flat.itemsize == 1:  # a run for only two octets costs more than it saves
        continues[1:-1] &= continues[:-2] | continues[2:]
    repeated = continues[:-1] | continues[1:]
    begins = repeated.copy()
    begins[1:] |= repeated[:-1]
    begins &= ~continues[:-1]
    begins[::width] = True
    whole = np.flatnonzero(begins)
    starts, lengths, origins = _split(whole, np.diff(whole, append=len(flat)), _LONGEST_RUN)
    return starts, lengths, repeated[whole][origins]


def _split(
    starts: NDArray[np.intp], lengths: NDArray[np.intp], most: int
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """Cut spans into pieces of at most that length.

    Returns their starts, their lengths, and the span of each.
    """
    pieces = (lengths + most - 1) // most
    origins = np.repeat(np.arange(len(starts)), pieces)
    offsets = (np.arange(len(origins)) - (np.cumsum(pieces) - pieces)[origins]) * most
    return starts[origins] + offsets, np.minimum(lengths[origins] - offsets, most), origins
