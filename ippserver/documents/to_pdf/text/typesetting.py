"""This module sets plain text in a monospace font, a page at a time."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from itertools import chain
from typing import BinaryIO, NamedTuple, Self

from ...tasks import Allowance, DocumentError, Layout, Source
from ..limits import check_pages
from ..page import Page
from ..writer import Writer, numbers
from . import charsets, lines
from .typeface import ADVANCE, ASCENT, Typeface

_LARGEST, _SMALLEST = 10.0, 7.0  # points; between them, the size that gives 80 columns
_LEADING = 1.16  # at which the characters that draw boxes join
_LISTED = 10
_BINARY = re.compile(r"[\x01-\x06\x0e-\x19\x1c-\x1f]")
# The scripts of India and South-East Asia, Tibetan and Mongolian: letters change their shape and order.
_SHAPED = re.compile(r"[\u0900-\u0dff\u0f00-\u109f\u1780-\u18af]")


class _Grid(NamedTuple):
    """A grid is the size of type for a page, and the columns and rows that then fit on it."""

    page: Page
    size: float
    columns: int
    rows: int

    @classmethod
    def of(cls, layout: Layout) -> Self:
        page = Page.of(layout.paper, layout.orientation, border=1 / 16)
        width, height = page.room
        size = min(_LARGEST, max(_SMALLEST, width / 80.01 / ADVANCE))
        return cls(page, size, max(2, int(width / size / ADVANCE)), max(1, int(height / size / _LEADING)))


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    warnings: list[str] = []
    grid, writer = _Grid.of(layout), Writer(out)
    typeface = Typeface(writer)
    start = (
        f"BT /Text {numbers(grid.size)} Tf {numbers(grid.size * _LEADING)} TL "
        f"{numbers(grid.page.left, grid.page.top - grid.size * ASCENT)} Td\n"
    )
    for rows in _pages(source, described, grid, allowance, warnings):
        operators = "".join(f"{typeface.encode(row)}Tj T*\n" if row else "T*\n" for row in rows)
        writer.add_page(grid.page, typeface.resources, f"{start}{operators}ET")
    typeface.embed()
    writer.finish()
    return (*warnings, *_font_warnings(typeface))


def count_pages(source: BinaryIO, described: Source, layout: Layout, allowance: Allowance) -> int:
    return sum(1 for _ in _pages(source, described, _Grid.of(layout), allowance, []))


def _pages(
    source: BinaryIO, described: Source, grid: _Grid, allowance: Allowance, warnings: list[str]
) -> Iterator[list[lines.Row]]:
    text = charsets.decode(source, described, warnings)
    head = next(text, "")
    if len(_BINARY.findall(head)) > 8 + len(head) // 25:
        raise DocumentError("The document is not text: it is full of control characters.")
    controls: set[str] = set()
    for number, page in enumerate(lines.pages(chain([head], text), grid.columns, grid.rows, controls), 1):
        check_pages(number, allowance)
        yield page
    if controls:
        warnings.append(f"Control characters were left out: {_code_points(controls)}.")


def _font_warnings(typeface: Typeface) -> Iterator[str]:
    if typeface.missing:
        yield (
            f"No installed font has {_code_points(typeface.missing)}. A box is printed in the place of each."
        )
    characters = typeface.characters
    if any(unicodedata.bidirectional(each) in ("R", "AL") for each in characters):
        yield "Right-to-left text is printed left to right, with its letters not joined. Print it as a PDF."
    if any(map(_SHAPED.match, characters)):
        yield "Text in an Indic or similar script is printed letter by letter, not shaped. Print it as a PDF."


def _code_points(characters: Collection[str]) -> str:
    listed = ", ".join(f"U+{ord(each):04X}" for each in sorted(characters)[:_LISTED])
    return f"{listed} and {len(characters) - _LISTED} more" if len(characters) > _LISTED else listed
