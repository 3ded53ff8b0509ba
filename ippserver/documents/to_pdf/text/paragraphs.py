"""This module breaks a paragraph into rows, and gives each cluster its direction.

Directions are resolved for the whole paragraph, and each row is reordered only afterwards (UAX #9, 3.4).
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from .clusters import BLANKS, cells

RULES = "|\u2500-\u259f"  # what tables are drawn with, as the inside of a character class
GAP = r"[ \t]*\t[ \t]*| {3,}|(?<![.!?])  "  # blanks between columns, rather than words or sentences

_GAP = re.compile(GAP)
_RULED = re.compile(r"^\s*\|| \|\s*$|  \| | \| .* \| |[\u2502\u2503\u2551]")
_CELL = re.compile(rf"[^{RULES}\s](?:[^{RULES}]*[^{RULES}\s])?")


class BidiRow(list[str]):
    """A BidiRow is a row of clusters in logical order, with the embedding level of each."""

    def __init__(self, clusters: Iterable[str], levels: Iterable[int], base: int) -> None:
        super().__init__(clusters)
        while self and (self[-1] in BLANKS or not cells(self[-1])):
            self.pop()
        self.levels = list(levels)[: len(self)]
        self.base = base  # the level of its paragraph: 1 if that runs right to left


def resolve(clusters: Sequence[str], base: int | None = None) -> tuple[int, list[int]]:
    """Return the level of the paragraph, which is `base` if that is given, and the level of each cluster."""
    from . import icu

    text = "".join(clusters)
    if not base and _RULED.search(text):
        # A table's row stays under its borders, so each cell is a paragraph of its own (UAX #9, HL4).
        base, by_character = 0, bytearray(len(text))
        for cell in _CELL.finditer(text):
            by_character[cell.start() : cell.end()] = icu.levels(cell[0])[1]
    else:
        # The algorithm keeps columns in their order only if tabs part them.
        base, found = icu.levels(_GAP.sub(lambda gap: "\t" * len(gap[0]), text), base)
        by_character = bytearray(found)
    return base, [by_character[start] for start in _starts(clusters)[:-1]]


def fold(clusters: Sequence[str], room: float, widths: Sequence[float]) -> Iterator[slice]:
    """Yield the part of the paragraph for each row, given each cluster's width. Blanks may overhang."""
    words, graphemes = _breaks(clusters)
    start = at = end = word = grapheme = 0
    used, has_text = 0.0, False
    while at < len(clusters):
        needed = widths[at]
        if needed and clusters[at] not in BLANKS:
            if has_text and at in words:
                word = at
            if at in graphemes:
                grapheme = at
            if used + needed > room and at > start:
                at = word if word > start else grapheme if grapheme > start else at
                yield slice(start, at)
                start, used, has_text = at, 0, False
                continue
            has_text = True
        at += 1
        if used <= room:
            end = at
        used += needed
    yield slice(start, end)  # only blanks lie further out


def _breaks(clusters: Sequence[str]) -> tuple[set[int], set[int]]:
    """Return the clusters before which a row may end, and those before which it may if a word fills it."""
    from . import icu

    text, starts = "".join(clusters), _starts(clusters)
    words, graphemes = icu.line_breaks(text), icu.grapheme_breaks(text)
    return (
        {at for at, start in enumerate(starts) if start in words and start in graphemes},
        {at for at, start in enumerate(starts) if start in graphemes},
    )


def _starts(clusters: Sequence[str]) -> list[int]:
    return list(accumulate(map(len, clusters), initial=0))
