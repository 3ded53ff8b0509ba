"""This module works out the size of type, and where its rows and columns lie. Lengths are points."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from ...tasks import UNPRINTABLE, DocumentError, Layout, Paper
from ..page import POINTS, Page
from .clusters import cells
from .lines import Row
from .typeface import ADVANCE

_LARGEST, _SMALLEST = 10.0, 7.0  # between them, the size that gives 80 characters a row
_LEADING = 1.16  # at which the characters that draw boxes join
_BORDER = 1 / 16
# By the roll's width, what a receipt printer's head leaves at each side: it prints 48 mm of 58, or 72 of 80.
_RECEIPT_BORDERS = {range(5600, 6001): 500, range(7900, 8301): 400}
_GUTTER = 36  # between columns, as in CUPS
_MOST_PER_INCH = 100
_SLACK = 0.05  # margins are rounded to hundredths of a millimetre, which must not cost a row


class Grid(NamedTuple):
    """A Grid is the size of a character's cell, and how many of them fit on a page."""

    page: Page
    cell_width: float
    cell_height: float
    characters: int  # in a row of one column
    rows: int
    columns: int  # as in a newspaper
    gutter: int  # in cells

    @classmethod
    def of(cls, layout: Layout) -> Self:
        style, paper = layout.text, layout.paper
        for name, value in (("cpi", style.characters_per_inch), ("lpi", style.lines_per_inch)):
            if value is not None and not 0 < value <= _MOST_PER_INCH:
                message = f"{name} must be above 0 and at most {_MOST_PER_INCH}, not {value:g}."
                raise DocumentError(message, UNPRINTABLE)
        if style.columns < 1:
            raise DocumentError(f"columns must be at least 1, not {style.columns}.", UNPRINTABLE)
        page = Page.of(paper, layout.orientation, _border(paper), style.margins)
        width, height = page.room
        size = min(_LARGEST, max(_SMALLEST, width / 80.01 / ADVANCE))
        cell_width = 72 / style.characters_per_inch if style.characters_per_inch else size * ADVANCE
        size = max(size, cell_width / ADVANCE)  # wide type grows taller too, unless lpi says otherwise
        cell_height = 72 / style.lines_per_inch if style.lines_per_inch else size * _LEADING
        across, rows = int((width + _SLACK) / cell_width), int((height + _SLACK) / cell_height)
        gutter = max(1, int((_GUTTER + _SLACK) / cell_width))
        characters = (across - gutter * (style.columns - 1)) // style.columns
        if characters < 2 or rows < 1:  # a wide character takes two cells
            columns = f" in {style.columns} columns" if style.columns > 1 else ""
            pitch = f"{72 / cell_width:.3g} cpi and {72 / cell_height:.3g} lpi{columns}"
            room = f"{width / POINTS / 100:.0f} by {height / POINTS / 100:.0f} mm"
            message = f"Text at {pitch} has no room in the {room} within the margins of {paper.name}."
            raise DocumentError(message, UNPRINTABLE)
        return cls(page, cell_width, cell_height, characters, rows, style.columns, gutter)

    @property
    def type_size(self) -> tuple[float, float]:
        """Return the width and the height of an em. They differ if the type is stretched to its cells."""
        return self.cell_width / ADVANCE, self.cell_height / _LEADING

    def offset(self, column: int) -> float:
        """Return how far a column begins from the left margin."""
        return column * (self.characters + self.gutter) * self.cell_width

    def cut_to(self, columns: Sequence[Sequence[Row]], paper: Paper) -> Self:
        """Return the grid of a page from a roll, which is only as long as these columns need."""
        page, shortest = self.page, paper.shortest * POINTS
        if not page.sideways:
            rows = max((at for column in columns for at, row in enumerate(column, 1) if row), default=1)
            spare = max(0, min(page.room[1] - rows * self.cell_height, page.height - shortest))
            return self._replace(page=page._replace(height=page.height - spare, top=page.top - spare))
        widest = max((sum(map(cells, row)) for column in columns for row in column), default=0)
        cut = self._replace(characters=max(1, widest))
        needed = cut.offset(len(columns) - 1) + cut.characters * self.cell_width
        spare = max(0, min(page.room[0] - needed, page.width - shortest))
        return cut._replace(page=page._replace(width=page.width - spare, right=page.right - spare))


def _border(paper: Paper) -> float:
    for widths, border in _RECEIPT_BORDERS.items():
        if paper.roll and paper.width in widths:
            return border / min(paper.width, paper.height)
    return _BORDER
