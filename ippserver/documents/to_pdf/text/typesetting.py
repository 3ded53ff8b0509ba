"""This module sets plain text in a monospace font, a page at a time."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import BinaryIO

from ...tasks import Allowance, DocumentError, Layout, Source
from ..limits import check_pages
from ..writer import Writer, numbers
from . import charsets, lines
from .clusters import code_points
from .grid import Grid
from .rows import show
from .shaping import Shaper
from .typeface import ASCENT, Typeface

_BINARY = re.compile(r"[\x01-\x06\x0e-\x19\x1c-\x1f]")

_Column = list[lines.Row]


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    warnings: list[str] = []
    whole, writer = Grid.of(layout), Writer(out)
    typeface = Typeface(writer, Shaper(monospace=True))
    for columns in _pages(source, described, whole, allowance, warnings):
        grid = whole.cut_to(columns, layout.paper) if layout.paper.roll else whole
        content = "\n".join(_column(rows, number, grid, typeface) for number, rows in enumerate(columns))
        writer.add_page(grid.page, typeface.resources, content)
    typeface.embed()
    writer.finish()
    return (*warnings, *typeface.warnings)


def count_pages(source: BinaryIO, described: Source, layout: Layout, allowance: Allowance) -> int:
    """Count the pages. No font is read: rows are measured in cells, whatever font then draws them."""
    return sum(1 for _ in _pages(source, described, Grid.of(layout), allowance, []))


def _pages(
    source: BinaryIO, described: Source, grid: Grid, allowance: Allowance, warnings: list[str]
) -> Iterator[list[_Column]]:
    text = charsets.decode(source, described, warnings)
    head = next(text, "")
    if len(_BINARY.findall(head)) > 8 + len(head) // 25:
        raise DocumentError("The document is not text: it is full of control characters.")
    controls: set[str] = set()
    columns = lines.pages(chain([head], text), grid.characters, grid.rows, controls)
    for number, page in enumerate(iter(lambda: list(islice(columns, grid.columns)), []), 1):
        check_pages(number, allowance)
        yield page
    if controls:
        warnings.append(f"Control characters were left out: {code_points(controls)}.")


def _column(rows: _Column, number: int, grid: Grid, typeface: Typeface) -> str:
    width, height = grid.type_size
    origin = numbers(grid.page.left + grid.offset(number), grid.page.top - height * ASCENT)
    start = (
        f"BT /Text {numbers(height)} Tf {numbers(grid.cell_height)} TL {width / height:.6f} 0 0 1 {origin} Tm"
    )
    operators = "".join(f"{show(row, grid.characters, typeface)} T*\n" if row else "T*\n" for row in rows)
    return f"{start}\n{operators}ET"
