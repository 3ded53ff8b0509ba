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
_FEW_ALONE = 5  # if fewer than one run in so many is a lone element, to list those would save little
_BAND = 1 << 18  # elements that are worked on at a time, so that the work needs little beside the page


def octets_of(elements: Pixels) -> Pixels:
    """Return a row of octets for each element, without the filler."""
    return elements.view(np.uint8).reshape(len(elements), -1)[:, :3]


def raster_lines(pixels: Pixels, samples: Samples = octets_of) -> Iterator[bytes]:
    """Yield the coded lines of a page of PWG Raster or Apple Raster, many at a time.

    `samples` is applied once for each run.
    """
    differs = np.ones(len(pixels), bool)
    for band in _bands(len(pixels) - 1, pixels.shape[1]):
        differs[1:][band] = (pixels[1:][band] != pixels[:-1][band]).any(axis=1)
    starts = np.flatnonzero(differs)
    rows, times = _split(starts, len(pixels), _MOST_REPEATS)
    for band in _bands(len(rows), pixels.shape[1]):
        coded, line_starts = _packed_band(pixels[rows[band]], samples, packbits=False)
        yield np.insert(coded, line_starts, times[band] - 1).tobytes()


def packed(
    pixels: Pixels, rows: NDArray[np.intp], samples: Samples = octets_of, *, packbits: bool
) -> Iterator[bytes]:
    """Yield those rows, each coded by itself.

    PackBits differs from PWG Raster only in the sign of its codes.
    """
    for band in _bands(len(rows), pixels.shape[1]):
        coded, line_starts = _packed_band(pixels[rows[band]], samples, packbits=packbits)
        data = coded.tobytes()
        yield from (data[start:end] for start, end in pairwise([*line_starts.tolist(), len(data)]))


def _bands(height: int, width: int) -> Iterator[slice]:
    step = max(1, _BAND // width)
    return (slice(top, top + step) for top in range(0, height, step))


def _packed_band(band: Pixels, samples: Samples, *, packbits: bool) -> tuple[Pixels, NDArray[np.intp]]:
    """Return the octets of the coded lines, and where each line starts."""
    flat, width = band.ravel(), band.shape[1]
    continues = np.zeros(len(flat) + 1, bool)  # the element repeats the one before it, in the same line
    np.equal(flat[1:], flat[:-1], out=continues[1:-1])
    continues[::width] = False
    begins = ~continues[:-1]
    if np.count_nonzero(begins[1:] & begins[:-1]) * _FEW_ALONE < np.count_nonzero(begins):
        return _packed_as_repeats(flat, begins, width, samples, packbits)

    starts, lengths, repeated = _runs(continues, width, flat.itemsize)
    codes = (lengths - 1).astype(np.uint8)
    codes *= (repeated != packbits) * np.uint8(2) - np.uint8(1)  # the sign, without a branch for each

    kept = (lengths - 1) * ~repeated + 1
    before = np.cumsum(kept) - kept
    sources = np.repeat(starts - before, kept)
    sources += np.arange(len(sources))
    values = samples(flat.take(sources))
    octets, unit = values.ravel(), values.shape[1]

    places = before * unit + np.arange(len(codes))
    is_value = np.ones(len(octets) + len(codes), bool)
    is_value[places] = False
    coded = np.empty(len(is_value), np.uint8)
    coded[places], coded[is_value] = codes, octets
    return coded, places[np.searchsorted(starts, np.arange(0, len(flat), width))]


def _packed_as_repeats(
    flat: Pixels, begins: NDArray[np.bool_], width: int, samples: Samples, packbits: bool
) -> tuple[Pixels, NDArray[np.intp]]:
    """Code a band as `_packed_band` does, but list no values. For text that is as small, and far quicker."""
    starts, lengths = _split(np.flatnonzero(begins), len(flat), _LONGEST_RUN)
    values = samples(flat.take(starts))
    runs = np.empty((len(starts), 1 + values.shape[1]), np.uint8)
    runs[:, 0] = 1 - lengths if packbits else lengths - 1
    for column, octets in enumerate(values.T, 1):  # numpy is slow to copy many short rows
        runs[:, column] = octets
    return runs.ravel(), np.searchsorted(starts, np.arange(0, len(flat), width)) * runs.shape[1]


def _runs(
    continues: NDArray[np.bool_], width: int, unit: int
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """Return where each run starts, its length, and whether it repeats one value or lists several."""
    if unit == 1:  # a run for only two octets costs more than it saves
        continues[1:-1] &= continues[:-2] | continues[2:]
    repeated = continues[:-1] | continues[1:]
    begins = repeated.copy()
    begins[1:] |= repeated[:-1]
    begins &= ~continues[:-1]
    begins[::width] = True
    starts, lengths = _split(np.flatnonzero(begins), len(begins), _LONGEST_RUN)
    return starts, lengths, repeated.take(starts)


def _split(starts: NDArray[np.intp], end: int, most: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Cut spans, which adjoin up to `end`, into pieces of at most that length.

    Returns their starts and their lengths.
    """
    lengths = np.diff(starts, append=end)
    long = np.flatnonzero(lengths > most)
    cuts = (lengths[long] - 1) // most
    origins = np.repeat(long, cuts)
    numbers = np.arange(1, len(origins) + 1) - np.repeat(np.cumsum(cuts) - cuts, cuts)
    starts = np.insert(starts, origins + 1, starts[origins] + numbers * most)
    return starts, np.diff(starts, append=end)
