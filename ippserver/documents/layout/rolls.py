"""On a roll, a page is fitted to the width, and the paper is cut where the page ends."""

from msgspec.structs import replace

from ...model.attributes.media import A4, custom_medium
from ...model.attributes.size_ranges import TOLERANCE
from ..tasks import UNPRINTABLE, DocumentError, Layout, Paper
from .geometry import POINTS, Arrangement, Place, Size, size_of

_ANTICLOCKWISE = 3


def cut(roll: Paper, length: float) -> Paper:
    """Return a piece of the roll, as near to this length as the printer allows."""
    size = roll.width, min(max(round(length), roll.shortest, 1), roll.height)
    return replace(roll, name=custom_medium(size).data, height=size[1], roll=False, shortest=0)


def sheet_of(paper: Paper) -> Paper:
    """Return the paper for what has no length of its own, such as a banner. A roll gives A4's shape."""
    return cut(paper, paper.width * 2**0.5) if paper.roll else paper


def page_of(paper: Paper) -> Paper:
    """Return the size for a document that was made for office paper and does not say which."""
    return Paper(A4, 21000, 29700) if paper.roll else paper


def turns_for(size: Size, orientation: str | None, roll: Paper) -> int:
    """Return the quarter turns of a page. It runs along the roll if it was asked to, or made to."""
    is_asked = (orientation or "").endswith("landscape")
    if _spans(size.width, roll):
        return 0
    if _spans(size.height, roll):
        return _ANTICLOCKWISE * (is_asked or size.landscape)
    return _ANTICLOCKWISE * (is_asked and size.landscape)


def arrange(size: Size, turns: int, reverse: bool, roll: Paper, scaling: str) -> Arrangement:
    """Put one page at the top of a piece of the roll. One that is too long for any piece is shrunk."""
    page = size.turned(turns)
    # A page of the roll's width has its margins in it, and a barcode on it must not be scaled.
    is_made_for_it = _spans(page.width, roll) and scaling not in ("fit", "fill")
    margins = (0, 0, 0, 0) if is_made_for_it else roll.margins
    bottom, left, right, top = (margin * POINTS for margin in margins)
    if reverse:
        bottom, left, right, top = top, right, left, bottom
    width, longest = size_of(roll)
    if left + right >= width or bottom + top >= longest:
        raise DocumentError(f"The margins of {roll.name} leave no room to print.", UNPRINTABLE)
    scale = 1 if is_made_for_it or scaling == "none" else (width - left - right) / page.width
    scale = min(scale, (longest - top - bottom) / page.height, 1 if scaling == "auto-fit" else scale)
    side = size_of(cut(roll, (page.height * scale + top + bottom) / POINTS))
    if is_made_for_it and abs(side.height - page.height) < 0.5:
        return Arrangement(size, (), (turns + 2 * reverse) % 4)
    area = (left, side.height - top - page.height * scale, width - right, side.height - top)
    return Arrangement(side, (Place(turns, scale, area),), 2 * reverse)


def _spans(points: float, roll: Paper) -> bool:
    return abs(points / POINTS - roll.width) <= TOLERANCE


def for_picture(layout: Layout, width: float, height: float) -> Layout:
    """Return the layout that places a picture of this size in points. On a roll, it gets its own piece."""
    roll = layout.paper
    if not roll.roll:
        return layout
    orientation = layout.orientation if layout.orientation not in (None, "none") else "portrait"
    across, along = (height, width) if str(orientation).endswith("landscape") else (width, height)
    bottom, left, right, top = roll.margins
    scale, scaling = (roll.width - left - right) / across, "fit"
    if layout.scaling == "none" or (layout.scaling == "auto-fit" and scale > 1 / POINTS):
        scale, scaling = 1 / POINTS, layout.scaling
    return replace(
        layout, paper=cut(roll, along * scale + top + bottom), orientation=orientation, scaling=scaling
    )


def piece_for(paper: Paper, width: int, height: int) -> Paper:
    """Return the piece of a roll that a side of this size was laid out on. Other paper stays as it is."""
    if not paper.roll:
        return paper
    return cut(paper, height if abs(width - paper.width) <= TOLERANCE else width)
