"""Imposition takes Input Pages to Impressions and those to sheets, in the order of RFC 8011, appendix C.3."""

from collections.abc import Iterator, Sequence
from itertools import count, groupby
from typing import NamedTuple

from ..tasks import Layout, Override, Paper, Span
from . import rolls
from .geometry import Arrangement, Size, arrange_n_up, arrange_one_up, border_of, size_of, turns_for

MAX = 2**31 - 1


class InputDocument(NamedTuple):
    """An InputDocument is a document as imposition sees it: its number in the Job, and its pages' sizes."""

    number: int
    sizes: Sequence[Size]
    placed_by: Layout | None = None  # pictures and text are on the paper already, by this layout


class Side(NamedTuple):
    """A Side is one side of a sheet: its pages, and where they go."""

    pages: tuple[int, ...]  # indexes into the pages of all documents; none on a blank back
    arrangement: Arrangement


class _InputPage(NamedTuple):
    """This is one page of a document, with the overrides that name it applied."""

    at: int
    document: int
    size: Size
    paper: Paper | None  # None: it keeps its own size
    turns: int
    reverse: bool
    scaling: str


def impose(documents: Sequence[InputDocument], layout: Layout, *, fit: bool) -> list[list[Side]]:
    """Return the sheets, each with its one or two printed sides."""
    pages = [
        page
        for page in _input_pages(documents, layout, fit)
        if not layout.page_ranges or any(low <= page.at + 1 <= high for low, high in layout.page_ranges)
    ]
    per_sheet = 1 if layout.sides == "one-sided" else 2
    sheets, step, side_numbers = [], layout.number_up, count(1)
    for _, run in groupby(pages, lambda page: (page.paper, layout.new_sheet and page.document)):
        on_paper = list(run)
        sides = [
            _side(on_paper[at : at + step], layout)
            for at in range(0, len(on_paper), step)
            if _is_in_set(on_paper[at].at + 1 if step == 1 else next(side_numbers), layout.page_set)
        ]
        sheets += [sides[at : at + per_sheet] for at in range(0, len(sides), per_sheet)]
    return sheets


def sides_to_print(sheets: Sequence[list[Side]], layout: Layout) -> list[Side]:
    """Return the sides in order, with `sheet_copies`, and a blank back wherever another sheet follows."""
    sides = []
    for sheet in sheets:
        lacks_back = layout.sides != "one-sided" and len(sheet) == 1
        sides += [*sheet, *[blank_back(sheet[0])] * lacks_back] * layout.sheet_copies
    if layout.reverse:  # a blank back then comes first, and must stay
        return sides[::-1]
    is_last = layout.copies == 1
    return sides[:-1] if is_last and sides and not sides[-1].pages else sides


def blank_back(front: Side) -> Side:
    return Side((), front.arrangement._replace(places=()))


def override_for(
    layout: Layout, page: int, pages: int, document: int, last_document: int
) -> tuple[Paper | None, str | None]:
    """Return the paper and orientation that overrides give a page. Pages count within their document."""
    paper, orientation = None, None
    for override in layout.overrides:
        if _names_document(override, document, last_document) and _is_within(page, override.pages, pages):
            paper, orientation = override.paper or paper, override.orientation or orientation
    return paper, orientation


def _names_document(override: Override, document: int, last_document: int) -> bool:
    return not override.documents or _is_within(document, override.documents, last_document)


def _is_in_set(number: int, page_set: str) -> bool:
    return page_set in ("all", "odd" if number % 2 else "even")


def _is_within(number: int, spans: Sequence[Span], last: int) -> bool:
    meant = {MAX: last, MAX - 1: last - 1}
    return any(meant.get(low, low) <= number <= meant.get(high, high) for low, high in spans)


def _input_pages(documents: Sequence[InputDocument], layout: Layout, fit: bool) -> Iterator[_InputPage]:
    at = 0
    for index, (number, sizes, placed_by) in enumerate(documents):
        # Portrait is what clients send when nobody chose, so it turns a page only as an override.
        usual = None if layout.orientation == "portrait" else layout.orientation
        for page, size in enumerate(sizes, 1):
            paper, orientation = override_for(layout, page, len(sizes), number, documents[-1].number)
            if paper is None and (fit or layout.number_up > 1):
                paper = layout.paper
            orientation = orientation or usual
            reverse = (orientation or "").startswith("reverse-")
            turns, scaling = turns_for(size, orientation), layout.scaling
            if placed_by:
                scaling = "auto-fit"
                if orientation == placed_by.orientation:
                    turns = 0
                if (placed_by.orientation or "").startswith("reverse-"):
                    turns += 2  # undone, since it is the whole side that is reversed
            if paper and paper.roll:  # a picture or a text is reversed already
                turns, reverse = rolls.turns_for(size, orientation, paper), reverse and not placed_by
            if not fit and layout.number_up == 1 and paper == layout.paper and size.is_like(size_of(paper)):
                paper = None  # an override that names the Job's paper is no change of paper
            yield _InputPage(at, index, size, paper, turns, reverse, scaling)
            at += 1


def _side(pages: Sequence[_InputPage], layout: Layout) -> Side:
    first = pages[0]
    if layout.number_up == 1 and first.paper and first.paper.roll:
        arrangement = rolls.arrange(first.size, first.turns, first.reverse, first.paper, first.scaling)
    elif layout.number_up == 1:
        arrangement = arrange_one_up(first.size, first.turns, first.reverse, first.paper, first.scaling)
    else:
        turned = [(page.size, page.turns + 2 * (page.reverse != first.reverse)) for page in pages]
        paper = rolls.sheet_of(first.paper or layout.paper)
        arrangement = arrange_n_up(turned, layout.number_up, first.reverse, paper, layout.direction)
    if layout.mirror or layout.border != "none":
        arrangement = arrangement._replace(mirror=layout.mirror)
        border = border_of(layout.border, first.paper or layout.paper, arrangement)
        arrangement = arrangement._replace(border=border)
    return Side(tuple(page.at for page in pages), arrangement)
