"""This module works out the size and margins of a new page. Lengths are points."""

from typing import NamedTuple, Self

from ..tasks import UNPRINTABLE, DocumentError, Paper

POINTS = 72 / 2540  # in a hundredth of a millimetre

# How often the content is turned anticlockwise on the sheet (RFC 8011, 5.2.10).
_QUARTER_TURNS = {"landscape": 1, "reverse-portrait": 2, "reverse-landscape": 3}


class Page(NamedTuple):
    """A Page is a page's size and printable area, as its reader holds it."""

    width: float
    height: float
    left: float  # the edges of the area that is printed on, from the lower left corner
    bottom: float
    right: float
    top: float
    upside_down: bool

    @classmethod
    def of(cls, paper: Paper, orientation: str | None, border: float = 0) -> Self:
        """Return the page for this paper and orientation.

        `border` is the least margin, as a share of the shorter side, and counts up to half an inch.
        """
        width, height = paper.width * POINTS, paper.height * POINTS
        least = min(36, border * min(width, height))
        bottom, left, right, top = (max(least, margin * POINTS) for margin in paper.margins)
        if left + right >= width or bottom + top >= height:
            raise DocumentError(f"The margins of {paper.name} leave no room to print.", UNPRINTABLE)
        turns = _QUARTER_TURNS.get(orientation or "", 0)
        for _ in range(turns):
            width, height = height, width
            top, left, bottom, right = left, bottom, right, top
        return cls(width, height, left, bottom, width - right, height - top, upside_down=turns >= 2)

    @property
    def room(self) -> tuple[float, float]:
        """Return the width and height of the printable area."""
        return self.right - self.left, self.top - self.bottom
