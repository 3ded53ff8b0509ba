"""This module finds the visible part of a PDF page, and its rotation (ISO 32000-1, 7.7.3.3 and 14.11.2)."""

from decimal import Decimal
from typing import NamedTuple, Self

from pikepdf import Array, Dictionary, Object

from .geometry import Box, Matrix, Place, Size

_LETTER = (0.0, 0.0, 612.0, 792.0)  # what readers take for a page that gives no size


class VisibleArea(NamedTuple):
    """A VisibleArea is the part of a page that a reader shows."""

    box: Box
    turns: int  # quarter turns clockwise
    unit: float  # points in one unit of the page's own space

    @classmethod
    def of(cls, page: Object | Dictionary) -> Self:
        media = box_of(page.get("/MediaBox")) or _LETTER
        crop = box_of(page.get("/CropBox")) or media
        both = (*map(max, media[:2], crop[:2]), *map(min, media[2:], crop[2:]))
        box = (both[0], both[1], both[2], both[3]) if both[0] < both[2] and both[1] < both[3] else media
        degrees, unit = _number(page.get("/Rotate")), _number(page.get("/UserUnit"))
        return cls(box, 0 if degrees % 90 else int(degrees // 90) % 4, unit if unit > 0 else 1)

    @property
    def size(self) -> Size:
        left, bottom, right, top = self.box
        return Size((right - left) * self.unit, (top - bottom) * self.unit).turned(self.turns)

    def matrix(self, place: Place) -> Matrix:
        """Return the matrix from the page's own space to that place on a side."""
        left, bottom, right, top = self.box
        whole = Place(place.turns + self.turns, place.scale * self.unit, place.area)
        a, b, c, d, x, y = whole.matrix(Size(right - left, top - bottom))
        return a, b, c, d, x - a * left - c * bottom, y - b * left - d * bottom


def numbers_of(array: object) -> list[float]:
    return [_number(item) for item in array] if isinstance(array, Array) else []


def box_of(array: object) -> Box | None:
    """Read a PDF rectangle, with its corners in order. Returns None if it is malformed or empty."""
    if len(corners := numbers_of(array)) != 4:
        return None
    (left, right), (bottom, top) = sorted(corners[::2]), sorted(corners[1::2])
    return (left, bottom, right, top) if left < right and bottom < top else None


def _number(item: object) -> float:
    return float(item) if isinstance(item, int | float | Decimal) else 0
