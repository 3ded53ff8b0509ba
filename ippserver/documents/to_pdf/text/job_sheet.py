"""The banner page has a title between two bars, and a table of labels and values."""

from typing import BinaryIO

from ...tasks import Banner, Paper
from ..page import Page
from ..writer import Writer, numbers
from .clusters import cells
from .lines import Row, wrap
from .paragraphs import BidiRow
from .rows import show
from .shaping import Shaper
from .typeface import ADVANCE, Typeface

# Lengths are in ems of the table's type, which is sized so that this much fits on any paper.
_COLUMNS = 60
_WIDTH = _COLUMNS * ADVANCE
_LEADING = 1.4
_TITLE_SIZE = 2
_TITLE_ROWS, _VALUE_ROWS, _LABEL_COLUMNS = 4, 3, 20


def write(out: BinaryIO, banner: Banner, paper: Paper) -> tuple[str, ...]:
    writer = Writer(out)
    typeface = Typeface(writer, Shaper(monospace=True))

    def put(row: Row, column: int, columns: int, y: float, size: float = 1, gray: float = 0) -> str:
        place = numbers(column * ADVANCE, y)
        return f"BT {gray} g /Text {size} Tf {place} Td {show(row, columns, typeface)} ET"

    content, y = [f"0 -0.5 {numbers(_WIDTH)} 0.5 re f"], -1.0
    for row in _wrapped(banner.title, _COLUMNS // _TITLE_SIZE, _TITLE_ROWS):
        y -= _TITLE_SIZE * _LEADING
        content.append(put(row, 0, _COLUMNS // _TITLE_SIZE, y, _TITLE_SIZE))
    y -= 1.8
    content.append(f"0 {numbers(y, _WIDTH)} 0.1 re f")
    y -= 1

    labels = [_wrapped(label, _LABEL_COLUMNS, 1)[0] for label, _ in banner.lines]
    indent = 2 + max((sum(map(cells, label)) for label in labels), default=0)
    for label, (_, value) in zip(labels, banner.lines, strict=True):
        content.append(put(label, 0, indent - 2, y - _LEADING, gray=0.3))
        for row in _wrapped(value, _COLUMNS - indent, _VALUE_ROWS):
            y -= _LEADING
            content.append(put(row, indent, _COLUMNS - indent, y))
        y -= 0.5

    page = Page.of(paper, None, border=1 / 12)
    width, height = page.room
    em = min(width / _WIDTH, height / -y)
    top = page.top - (height + y * em) / 5
    placement = numbers(em, 0, 0, em, page.left + (width - _WIDTH * em) / 2, top)
    writer.add_page(page, typeface.resources, "\n".join([f"q {placement} cm", *content, "Q"]))
    typeface.embed()
    writer.finish()
    return tuple(f"On the banner: {warning}" for warning in typeface.warnings)


def _wrapped(text: str, columns: int, most: int) -> list[Row]:
    """Wrap the text into at most `most` rows, ending in an ellipsis if it is cut."""
    rows = wrap(text, columns) or [""]
    if len(rows) > most:
        last = rows[most - 1]
        cut: Row = [*last[:-1], "…"]
        if isinstance(last, BidiRow):
            cut = BidiRow(cut, [*last.levels[:-1], last.base], last.base)
        rows[most - 1 :] = [cut]
    return rows
