"""This module works out the size and margins of a new page. Lengths are points."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from ..tasks import QUARTER_TURNS, UNPRINTABLE, DocumentError, Paper

POINTS = 72 / 2540  # in a hundredth of a millimetre


class Page(NamedTuple):
    """A Page is a page's size and printable area, as its reader holds it."""

    width: float
    height: float
    left: float  # the edges of the area that is printed on, from the lower left corner
    bottom: float
    right: float
    top: float
    upside_down: bool
    sideways: bool = False  # its width lies along the paper's height

    @classmethod
    def of(
        cls,
        paper: Paper,
        orientation: str | None,
        border: float = 0,
        margins: Sequence[int | None] = (None,) * 4,
    ) -> Self:
        """Return the page for this paper and orientation.

        `border` is the least margin, as a share of the shorter side, and counts up to half an inch.
        `margins` are as in `TextStyle`. One that is given replaces the border, not the paper's margin.
        """
        width, height = paper.width * POINTS, paper.height * POINTS
        least = min(36, border * min(width, height))
        bottom, left, right, top = (margin * POINTS for margin in paper.margins)
        turns = QUARTER_TURNS.get(orientation or "", 0)
        for _ in range(turns):
            width, height = height, width
            top, left, bottom, right = left, bottom, right, top
        bottom, left, right, top = (
            max(unprintable, least if asked is None else asked * POINTS)
            for unprintable, asked in zip((bottom, left, right, top), margins, strict=True)
        )
        if left + right >= width or bottom + top >= height:
            whose = "of" if all(asked is None for asked in margins) else "that were asked for on"
            raise DocumentError(f"The margins {whose} {paper.name} leave no room to print.", UNPRINTABLE)
        return cls(width, height, left, bottom, width - right, height - top, turns >= 2, turns % 2 == 1)

    @property
    def room(self) -> tuple[float, float]:
        """Return the width and height of the printable area."""
        return self.right - self.left, self.top - self.bottom
