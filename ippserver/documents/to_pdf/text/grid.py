"""This module works out the size of type, and where its rows and columns lie. Lengths are points."""

from typing import NamedTuple, Self

from ...tasks import UNPRINTABLE, DocumentError, Layout
from ..page import POINTS, Page
from .typeface import ADVANCE

_LARGEST, _SMALLEST = 10.0, 7.0  # between them, the size that gives 80 characters a row
_LEADING = 1.16  # at which the characters that draw boxes join
_BORDER = 1 / 16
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
        page = Page.of(paper, layout.orientation, _BORDER, style.margins)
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
            raise DocumentError(
                f"Text at {72 / cell_width:.3g} cpi and {72 / cell_height:.3g} lpi{columns} has no room in the "
                f"{width / POINTS / 100:.0f} by {height / POINTS / 100:.0f} mm within the margins of {paper.name}.",
                UNPRINTABLE,
            )
        return cls(page, cell_width, cell_height, characters, rows, style.columns, gutter)

    @property
    def type_size(self) -> tuple[float, float]:
        """Return the width and the height of an em. They differ if the type is stretched to its cells."""
        return self.cell_width / ADVANCE, self.cell_height / _LEADING

    def offset(self, column: int) -> float:
        """Return how far a column begins from the left margin."""
        return column * (self.characters + self.gutter) * self.cell_width
