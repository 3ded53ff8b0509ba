"""This module draws one row of a grid.

Words of a complex script keep their own widths, so a row is drawn in fields. A field begins in its own
column, after a gap or at a table's rule, and is narrowed if it would reach into the next.
"""

import re
from bisect import bisect_right
from itertools import accumulate, groupby

from ..writer import numbers
from .clusters import cells
from .lines import Row
from .paragraphs import GAP, RULES, BidiRow
from .shaping import CELL, visual_order
from .typeface import Typeface

_BETWEEN_FIELDS = re.compile(rf"(?:{GAP}| ?[{RULES}]+ ?)+")


def show(row: Row, columns: int, typeface: Typeface) -> str:
    """Return the operators that draw the row from the current point. If right to left, it is flush right."""
    if not isinstance(row, BidiRow):
        return f"{typeface.encode_cells(row)}Tj"
    fields = _fields(row)
    room = dict.fromkeys(fields, 0)
    for field, cluster in zip(fields, row, strict=True):
        room[field] += CELL * cells(cluster)
    runs = list(typeface.shaper.runs(row, row.levels))
    ordered = visual_order(runs, [run.level for run in runs])
    widths = dict.fromkeys(fields, 0)
    for run in runs:
        widths[fields[run.start]] += sum(glyph.advance for glyph in run.glyphs)
    if fields:  # the last field may run on to the end of the row
        free = CELL * columns - sum(room.values())
        room[fields[-1]] += max(0, min(free, widths[fields[-1]] - room[fields[-1]]))

    operators = []
    skip: float = CELL * columns - sum(room.values()) if row.base else 0
    for field, same in groupby(ordered, lambda run: fields[run.start]):
        glyphs = [glyph for run in same for glyph in run.glyphs]
        width = sum(glyph.advance for glyph in glyphs)
        # Reordering can part a field. Each piece then gets its share of the room.
        share = room[field] * width / widths[field] if widths[field] else room[field]
        spare = max(0, share - width)
        skip += spare * row.base
        if skip:
            operators.append(f"[{numbers(-skip)}]TJ")
        if width > share > 0:
            operators.append(f"{numbers(100 * share / width)} Tz {typeface.encode(glyphs)}Tj 100 Tz")
        else:
            operators.append(f"{typeface.encode(glyphs)}Tj")
        skip = spare * (1 - row.base)
    return " ".join(operators)


def _fields(row: BidiRow) -> list[int]:
    """Return the number of the field that each cluster is in. What parts two fields counts as one too."""
    edges = [edge for between in _BETWEEN_FIELDS.finditer("".join(row)) for edge in between.span()]
    return [bisect_right(edges, start) for start in accumulate(map(len, row[:-1]), initial=0)][: len(row)]
