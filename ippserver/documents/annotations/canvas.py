"""This module writes the content stream of an appearance (ISO 32000-1, 8)."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pikepdf import Dictionary, Object

from ..layout.geometry import Box, Size
from .annotation import Border, Colour, Point

_COLOUR_OPERATORS = {1: "g", 3: "rg", 4: "k"}
_LARGEST = 1e6  # readers differ in what they make of larger numbers


class Canvas:
    """A Canvas collects drawing operators, and the fonts that they name."""

    def __init__(self) -> None:
        self.fonts = Dictionary()
        self.operators: list[str] = []

    def add(self, operator: str, *numbers: float) -> None:
        operands = (f"{min(_LARGEST, max(-_LARGEST, number)):.4f}" for number in numbers)
        self.operators.append(" ".join((*operands, operator)))

    @contextmanager
    def saved(self) -> Iterator[None]:
        self.add("q")
        yield
        self.add("Q")

    def font(self, font: Object, size: float) -> None:
        name = f"/F{len(self.fonts)}"
        self.fonts[name] = font
        self.add(name)
        self.add("Tf", size)

    def fill_colour(self, colour: Colour) -> None:
        if colour:
            self.add(_COLOUR_OPERATORS[len(colour)], *colour)

    def pen(self, colour: Colour, border: Border) -> None:
        if colour:
            self.add(_COLOUR_OPERATORS[len(colour)].upper(), *colour)
        self.add("w", border.width)
        self.add("[")
        self.add("] 0 d", *border.dashes)

    def move_origin(self, origin: Point, angle: float = 0) -> None:
        """Put the origin at that point, and turn the axes anticlockwise by the angle, in radians."""
        cosine, sine = math.cos(angle), math.sin(angle)
        self.add("cm", cosine, sine, -sine, cosine, *origin)

    def enter(self, box: Box, degrees: float = 0) -> Size:
        """Put the origin in the box's corner, as seen when it is turned by quarters. Returns that size."""
        left, bottom, right, top = box
        turns = round(degrees / 90) % 4
        self.move_origin(
            ((left, bottom), (right, bottom), (right, top), (left, top))[turns], turns * math.pi / 2
        )
        return Size(right - left, top - bottom).turned(turns)

    def path(self, points: Sequence[Point], *, closed: bool = False) -> None:
        for at, point in enumerate(points):
            self.add("l" if at else "m", *point)
        if closed:
            self.add("h")

    def rectangle(self, box: Box, inset: float = 0) -> None:
        left, bottom, right, top = box
        self.add("re", left + inset, bottom + inset, right - left - 2 * inset, top - bottom - 2 * inset)

    def ellipse(self, box: Box, inset: float = 0) -> None:
        left, bottom, right, top = box
        x, y = (left + right) / 2, (bottom + top) / 2
        across, up = right - x - inset, top - y - inset
        pull = 4 / 3 * (math.sqrt(2) - 1)  # makes a Bézier curve a quarter of a circle
        self.add("m", x + across, y)
        for u, v in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            controls = ((u - pull * v, v + pull * u), (pull * u - v, pull * v + u), (-v, u))
            self.add("c", *(number for a, b in controls for number in (x + a * across, y + b * up)))
        self.add("h")

    def paint(self, *, stroke: object = False, fill: object = False) -> None:
        self.add(("n", "S", "f", "B")[bool(stroke) + 2 * bool(fill)])

    def stroke(self, *points: Point) -> None:
        self.path(points)
        self.paint(stroke=True)

    def clip(self, box: Box, inset: float = 0) -> None:
        self.rectangle(box, inset)
        self.add("W n")
