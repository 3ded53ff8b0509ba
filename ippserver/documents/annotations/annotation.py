"""This module reads an annotation's dictionary (ISO 32000-1, 12.5.2)."""

from collections.abc import Sequence
from typing import NamedTuple

from pikepdf import Array, Dictionary, Object, Stream

from ..layout.boxes import box_of, numbers_of
from ..layout.geometry import Box
from ..pdf_objects import dictionary_of, name_of, number_of

Point = tuple[float, float]
Colour = Sequence[float]  # gray, RGB or CMYK; empty for transparent

BLACK: Colour = (0,)
WHITE: Colour = (1,)


class UndrawableError(Exception):
    """The annotation has no appearance, and too little is known to make one."""


class Border(NamedTuple):
    """A Border is the style of an annotation's lines (12.5.4)."""

    width: float = 1
    style: str = "S"  # Solid, Dashed, Bevelled, Inset or Underline
    dashes: Sequence[float] = ()


class Annotation:
    """An Annotation gives the entries that all kinds share."""

    def __init__(self, dictionary: Object) -> None:
        self.get = dictionary.get
        self.dictionary = dictionary
        self.kind = name_of(self.get("/Subtype"))

    @property
    def box(self) -> Box:
        if box := box_of(self.get("/Rect")):
            return box
        raise UndrawableError

    @property
    def inner_box(self) -> Box:
        """The rectangle less its margins, RD."""
        left, bottom, right, top = box = self.box
        margins = numbers_of(self.get("/RD"))
        if len(margins) != 4:
            return box
        # Poppler reads them in the order of a rectangle, though the standard puts the top second.
        inner = left + margins[0], bottom + margins[1], right - margins[2], top - margins[3]
        return inner if inner[0] < inner[2] and inner[1] < inner[3] else box

    @property
    def appearances(self) -> Stream | Dictionary | None:
        """The normal appearance, or a dictionary with one for each state."""
        normal = dictionary_of(self.get("/AP")).get("/N")
        return normal if isinstance(normal, Stream | Dictionary) else None

    def appearance(self, state: str | None = None) -> Stream | None:
        """Return the annotation's own appearance, in that state or else in its present one."""
        found: Object | None = self.appearances
        if isinstance(found, Dictionary):
            states = dict(found.items())
            state = (
                state or name_of(self.get("/AS")) or (next(iter(states))[1:] if len(states) == 1 else "Off")
            )
            found = states.get(f"/{state}")
        return found if isinstance(found, Stream) and box_of(found.get("/BBox")) else None

    @property
    def border(self) -> Border | None:
        if isinstance(style := self.get("/BS"), Dictionary):
            kind = name_of(style.get("/S")) or "S"
            dashes = (_dashes(style.get("/D")) or [3]) if kind == "D" else []
            return Border(max(0, number_of(style.get("/W"), 1)), kind, dashes)
        if isinstance(listed := self.get("/Border"), Array) and len(listed) >= 3:
            dashes = _dashes(listed[3]) if len(listed) > 3 else []
            return Border(max(0, number_of(listed[2])), "D" if dashes else "S", dashes)
        return None

    def colour(self, key: str = "/C", usual: Colour = ()) -> Colour:
        return colour_of(self.get(key), usual)


def colour_of(array: object, usual: Colour = ()) -> Colour:
    if isinstance(array, Array) and len(array) in (0, 1, 3, 4):
        return [min(1, max(0, part)) for part in numbers_of(array)]
    return usual


def points_of(array: object) -> list[Point]:
    numbers = numbers_of(array)
    return list(zip(numbers[::2], numbers[1::2], strict=False))


def _dashes(array: object) -> list[float]:
    dashes = numbers_of(array)
    return dashes if any(dashes) and min(dashes) >= 0 else []
