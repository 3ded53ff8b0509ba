"""This module breaks text into the rows and pages of a grid, as a terminal or a line printer would."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from ...formats import TERMINAL_CODE
from . import paragraphs
from .clusters import BLANKS, NEEDS_LAYOUT, cells, extend, well_formed
from .paragraphs import BidiRow

Row = Sequence[str]  # of clusters. It is a BidiRow if it must be shaped and ordered.

_LONG = 1 << 14  # a longer line is taken in parts
_BREAK = re.compile(r"(\f(?:\r*\n|\r)?|\r{0,2}\n|[\r\v\x85\u2028\u2029])")
_INK = re.compile("[^ ]")


def pages(text: Iterable[str], columns: int, rows: int, controls: set[str]) -> Iterator[list[Row]]:
    """Yield the pages: at least one, and no blank ones at the end.

    The control characters that are left out are added to `controls`.
    """
    blank, any_printed = 0, False
    for page in _all_pages(_rows(text, columns, controls), rows):
        if not any(page):
            blank += 1
            continue
        for _ in range(blank):
            yield []
        yield page
        blank, any_printed = 0, True
    if not any_printed:
        yield []


def wrap(text: str, columns: int) -> list[Row]:
    """Break a short text into rows as one paragraph, whatever it contains."""
    paragraph = well_formed(" ".join(text.split()))
    return [row for row in _rows([paragraph], columns, set()) if row]


def _all_pages(rows: Iterable[Row | None], height: int) -> Iterator[list[Row]]:
    page: list[Row] = []
    for row in rows:
        if row is None or len(page) == height:
            yield page
            page = []
        if row is not None:
            page.append(row)
    yield page


def _rows(text: Iterable[str], columns: int, controls: set[str]) -> Iterator[Row | None]:
    """Yield the rows of the text, and None for each form feed."""
    begun: list[str] = []  # the unfinished row of a line that comes in parts
    base: int | None = None  # the level of that line, once a letter has decided it
    for line, end in _lines(text):
        if "\x1b" in line:
            line = TERMINAL_CODE.sub("", line)
        if end and not (begun or base) and len(line) <= columns and line.isascii() and line.isprintable():
            last: Row = line.rstrip()
        else:
            whole = "".join(begun) + line
            for_layout = bool(base or (not whole.isascii() and NEEDS_LAYOUT.search(whole)))
            clusters = extend(begun, line, controls, for_layout=for_layout)
            parts = _fold(clusters, whole, columns, for_layout=for_layout)
            rows: list[Row]
            level = 0
            if for_layout:
                level, levels = paragraphs.resolve(clusters, base)
                rows = [BidiRow(clusters[part], levels[part], level) for part in parts]
            else:
                rows = [_trimmed(clusters[part]) for part in parts]
            last = rows.pop()
            yield from rows
            if not end:
                begun = clusters[parts[-1]]
                if level or any(unicodedata.bidirectional(each) == "L" for each in whole):
                    base = level
                continue
        begun, base = [], None
        if last or end[0] != "\f":
            yield last
        if end[0] == "\f":
            yield None


def _lines(text: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each line with what ends it, which is nothing for a part of a long line."""
    rest = ""
    for block in text:
        rest += block
        # The next block may complete a line end.
        complete = max(len(rest.rstrip("\r\f")), len(rest) - 3)
        *parts, unfinished = _BREAK.split(rest[:complete])
        yield from zip(parts[::2], parts[1::2], strict=True)
        if len(unfinished) > _LONG:
            cut = _safe_cut(unfinished)
            yield unfinished[:cut], ""
            unfinished = unfinished[cut:]
        rest = unfinished + rest[complete:]
    parts = [*_BREAK.split(rest), "\n"]
    yield from zip(parts[::2], parts[1::2], strict=True)


def _safe_cut(line: str) -> int:
    """Return where to cut a long line: near its end, and not inside a terminal code."""
    escape = line.find("\x1b", -256)
    return escape if escape > 0 else len(line)


def _fold(clusters: list[str], text: str, columns: int, *, for_layout: bool) -> list[slice]:
    """Return the part of a line that goes on each row. Unicode's rules are needed only for some scripts."""
    width = len(clusters) if text.isascii() else sum(map(cells, clusters))
    if width <= columns:
        return [slice(None)]
    if for_layout or width > len(clusters):
        return list(paragraphs.fold(clusters, columns, list(map(cells, clusters))))
    return list(_fold_at_spaces(clusters, columns))


def _fold_at_spaces(clusters: list[str], columns: int) -> Iterator[slice]:
    """Break a line of narrow characters after a space, and within a word only if the word fills the row."""
    text = "".join(clusters)
    if len(text) > len(clusters):
        text = "".join(" " if cluster == " " else "x" for cluster in clusters)
    start = 0
    while outside := _INK.search(text, start + columns):
        word = text.rfind(" ", start, outside.start()) + 1
        end = word if text[start:word].strip(" ") else outside.start()
        yield slice(start, end)
        start = end
    yield slice(start, start + columns + 1)  # only spaces lie further out


def _trimmed(row: list[str]) -> list[str]:
    while row and row[-1] in BLANKS:
        row.pop()
    return row
