"""This module breaks text into the rows and pages of a grid, as a terminal or a line printer would."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from ...formats import TERMINAL_CODE

Row = Sequence[str]  # of clusters: each a character with its combining marks

_TAB = 8
_MARKS = 8  # on one character; no language has more
_LONG = 1 << 14  # a longer line is taken in parts
_BREAK = re.compile(r"(\f(?:\r*\n|\r)?|\r{0,2}\n|[\r\v\x85\u2028\u2029])")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_SILENT = "\0\a\x1a\x7f"  # padding, the bell, and the end of a DOS file


@lru_cache(maxsize=4096)
def cells(cluster: str) -> int:
    """Return how many columns the cluster takes."""
    return 2 if unicodedata.east_asian_width(cluster[0]) in "WF" else 1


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
    paragraph = _SURROGATE.sub("\ufffd", " ".join(text.split()))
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
    begun: list[str] = []
    for line, end in _lines(text):
        if "\x1b" in line:
            line = TERMINAL_CODE.sub("", line)
        if end and not begun and len(line) <= columns and line.isascii() and line.isprintable():
            last: Row = line.rstrip()
        else:
            *full, begun = _fold(_clusters(begun, line, controls), columns)
            yield from map(_trimmed, full)
            if not end:
                continue
            last, begun = _trimmed(begun), []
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


def _clusters(row: list[str], line: str, controls: set[str]) -> list[str]:
    """Add the line to the row as clusters, applying tabs and backspaces, and return the row."""
    if line.isascii() and line.isprintable():
        return [*row, *line]
    at = len(row)  # before the end after a backspace
    counted = column = 0
    for character in unicodedata.normalize("NFC", line):
        kind = unicodedata.category(character)
        if character == "\b":
            at = max(0, at - 1)
        elif character == "\t":
            column += sum(map(cells, row[counted:]))
            counted = len(row)
            row += " " * (_TAB - column % _TAB)
            at = len(row)
        elif kind == "Cc":
            if character not in _SILENT:
                controls.add(character)
        elif kind == "Cf" or "\ufe00" <= character <= "\ufe0f" or "\U000e0100" <= character <= "\U000e01ef":
            pass  # joiners, soft hyphens, byte-order marks and variation selectors have no shape
        elif kind in ("Mn", "Me") and at:
            row[at - 1] = (row[at - 1] + character)[: 1 + _MARKS]
        elif at == len(row):
            row.append(character)
            at += 1
        else:
            # Overstrike makes bold and underlined letters. The letter is what is kept.
            if row[at] == " " or character not in "_ ":
                row[at] = character
            at += 1
    return row


def _fold(line: list[str], columns: int) -> Iterator[list[str]]:
    """Break a line into rows.

    It breaks after a space or beside a wide character, and within a word only if the word fills the row.
    """
    start = used = at = 0
    break_at, has_text = 0, False
    while at < len(line):
        cluster = line[at]
        width = cells(cluster)
        if cluster != " ":
            if has_text and (line[at - 1] == " " or width == 2):
                break_at = at
            if used + width > columns and at > start:
                at = break_at if break_at > start else at
                yield line[start:at]
                start, used, has_text = at, 0, False
                continue
            has_text = True
        used += width
        at += 1
    yield line[start : start + columns + 1]  # only spaces can lie further out


def _trimmed(row: list[str]) -> list[str]:
    while row and row[-1] == " ":
        row.pop()
    return row
