"""This module works out where pages go on one side of a sheet.

Lengths are points, and sizes are as a reader holds the page.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..tasks import UNPRINTABLE, DocumentError, Paper

Box = tuple[float, float, float, float]  # left, bottom, right, top
Matrix = tuple[float, float, float, float, float, float]

SHRINK = "shrink"  # a scaling like `fit`, but that never enlarges

POINTS = 72 / 2540
_TOLERANCE = 3.0  # programs round the size of a paper in their own ways
_GRIDS = {2: (1, 2), 4: (2, 2), 6: (2, 3), 9: (3, 3), 16: (4, 4)}


class Size(NamedTuple):
    """A Size is the width and height of a page or a sheet."""

    width: float
    height: float

    @property
    def landscape(self) -> bool:
        return self.width > self.height

    @property
    def box(self) -> Box:
        return 0, 0, self.width, self.height

    def turned(self, turns: int) -> "Size":
        return Size(self.height, self.width) if turns % 2 else self

    def is_like(self, other: "Size") -> bool:
        """Tell whether the sizes are nearly equal, either way up."""
        return all(abs(one - two) <= _TOLERANCE for one, two in zip(sorted(self), sorted(other), strict=True))


class Place(NamedTuple):
    """A Place puts a page on a side: turned clockwise by quarters, scaled, and centred in the area."""

    turns: int
    scale: float
    area: Box

    def matrix(self, size: Size) -> Matrix:
        cosine, sine = ((1, 0), (0, -1), (-1, 0), (0, 1))[self.turns % 4]
        a, b = cosine * self.scale, sine * self.scale
        left, bottom, right, top = self.area
        x = (left + right - a * size.width + b * size.height) / 2
        y = (bottom + top - b * size.width - a * size.height) / 2
        return a, b, -b, a, x, y


class Border(NamedTuple):
    """A Border is drawn round each page of a side."""

    style: str  # a keyword of page-border
    within: Box  # it stays out of the margins, where it could not be printed


class Arrangement(NamedTuple):
    """An Arrangement is the size of one side, and the place of each page on it."""

    size: Size
    places: tuple[Place, ...]  # none: the one page is the side
    turns: int = 0  # of the finished side, clockwise
    mirror: bool = False
    border: Border | None = None


def size_of(paper: Paper) -> Size:
    return Size(paper.width * POINTS, paper.height * POINTS)


def border_of(style: str, paper: Paper, side: Arrangement) -> Border | None:
    if style == "none":
        return None
    is_fed_turned = not paper.roll and side.size.turned(side.turns).landscape != size_of(paper).landscape
    bottom, left, right, top = _margins(paper, is_fed_turned - side.turns)
    if side.mirror:
        left, right = right, left
    return Border(style, (left, bottom, side.size.width - right, side.size.height - top))


def turns_for(size: Size, orientation: str | None) -> int:
    """Return the quarter turns that give the page this orientation, leaving aside any `reverse-`.

    They are clockwise, since a page that a program has drawn sideways for landscape was turned anticlockwise
    (RFC 8011, 5.2.10).
    """
    if orientation is None or size.width == size.height:
        return 0
    if orientation.endswith("landscape"):
        return 0 if size.landscape else 1
    return 3 if size.landscape else 0


def arrange_one_up(size: Size, turns: int, reverse: bool, paper: Paper | None, scaling: str) -> Arrangement:
    """Put one page on a side, by print-scaling (PWG 5100.13, 6.2.5). With no paper it keeps its own size."""
    keeps_margins = scaling in ("fit", SHRINK)
    if paper is None or (size.is_like(size_of(paper)) and not (keeps_margins and any(paper.margins))):
        return Arrangement(size, (), (turns + 2 * reverse) % 4)
    page = size.turned(turns)
    sheet, printable = _sheet(paper, page.landscape, reverse)
    if scaling.startswith("auto"):
        larger = page.width > sheet.width + _TOLERANCE or page.height > sheet.height + _TOLERANCE
        is_borderless = paper.crops and not any(paper.margins)
        scaling = "none" if not larger else "fill" if scaling == "auto" and is_borderless else "fit"
    if scaling == "fit":
        place = Place(turns, _fit_scale(page, printable), printable)
    elif scaling == SHRINK:
        place = Place(turns, min(1, _fit_scale(page, printable)), printable)
    elif scaling == "fill":
        place = Place(turns, max(sheet.width / page.width, sheet.height / page.height), sheet.box)
    else:
        place = Place(turns, 1, sheet.box)
    return Arrangement(sheet, (place,), 2 * reverse)


def arrange_n_up(
    pages: Sequence[tuple[Size, int]], number_up: int, reverse: bool, paper: Paper, direction: str
) -> Arrangement:
    """Put pages, each with its turns, on the grid that shows the first one largest."""
    if number_up not in _GRIDS:
        raise DocumentError(f"{number_up} pages cannot be put on one side.", UNPRINTABLE)
    first = pages[0][0].turned(pages[0][1])
    few, many = _GRIDS[number_up]
    choices = []
    for landscape in (False, True):
        sheet, printable = _sheet(paper, landscape, reverse)
        choices += [(sheet, _cells(printable, *grid, direction)) for grid in ((few, many), (many, few))]
    sheet, cells = max(choices, key=lambda choice: round(_fit_scale(first, choice[1][0]), 4))
    places = []
    for (size, turns), cell in zip(pages, cells, strict=False):
        page = size.turned(turns)
        if page.landscape != first.landscape and _fit_scale(page.turned(1), cell) > _fit_scale(page, cell):
            turns += 3 if page.landscape else 1
        places.append(Place(turns, _fit_scale(size.turned(turns), cell), cell))
    return Arrangement(sheet, tuple(places), 2 * reverse)


def _sheet(paper: Paper, landscape: bool, reverse: bool) -> tuple[Size, Box]:
    """Return the sheet's size and its printable area, for content that is fed turned anticlockwise."""
    upright = size_of(paper)
    turns = (landscape != upright.landscape) + 2 * reverse
    bottom, left, right, top = _margins(paper, turns)
    size = upright.turned(turns)
    if left + right >= size.width or bottom + top >= size.height:
        raise DocumentError(f"The margins of {paper.name} leave no room to print.", UNPRINTABLE)
    return size, (left, bottom, size.width - right, size.height - top)


def _margins(paper: Paper, turns: int) -> tuple[float, float, float, float]:
    """Return the bottom, left, right and top margins of a sheet that is turned clockwise by quarters."""
    bottom, left, right, top = (margin * POINTS for margin in paper.margins)
    for _ in range(turns % 4):
        top, left, bottom, right = left, bottom, right, top
    return bottom, left, right, top


def _cells(area: Box, columns: int, rows: int, direction: str) -> list[Box]:
    """Return the cells of a grid in the order of number-up-layout: btrl runs upwards, from the right."""
    left, bottom, right, top = area
    width, height = (right - left) / columns, (top - bottom) / rows
    across = range(columns)[:: -1 if "rl" in direction else 1]
    down = range(rows)[:: -1 if "bt" in direction else 1]
    order = [(row, column) for row in down for column in across]
    if direction.startswith(("tb", "bt")):
        order = [(row, column) for column in across for row in down]
    return [
        (left + column * width, top - (row + 1) * height, left + (column + 1) * width, top - row * height)
        for row, column in order
    ]


def _fit_scale(size: Size, area: Box) -> float:
    return min((area[2] - area[0]) / size.width, (area[3] - area[1]) / size.height)
