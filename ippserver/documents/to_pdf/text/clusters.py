"""This module turns a line into clusters: each a character with its combining marks."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

# The blocks of scripts that run right to left, or whose letters change their shape, order or place.
_SCRIPTS = (
    "\u0590-\u109f"  # Hebrew, Arabic, the scripts of India, Thai, Lao, Tibetan, Myanmar
    "\u1700-\u1aaf\u1b00-\u1c4f\u1cc0-\u1cff"  # Khmer, Mongolian, Balinese and their neighbours
    "\ua800-\ua95f\ua980-\uaaff\uabc0-\uabff"  # Javanese, Cham and their neighbours
    "\ufb1d-\ufdff\ufe70-\ufefc"  # presentation forms of Hebrew and Arabic
    "\U00010800-\U00011fff\U0001e800-\U0001eeff"  # Rohingya, Chakma, Adlam and historic scripts
)
_DIRECTIONAL = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_JOINERS = "\u200c\u200d\u180e"
_SIGNS = "\u0600\u0601\u0602\u0603\u0604\u0605\u06dd\u070f\u0890\u0891\u08e2"  # format characters with ink

UNSEEN = _DIRECTIONAL + "\u200b\u2060"  # these guide order and wrapping, and are not drawn
COMPLEX_SCRIPT = re.compile(f"[{_SCRIPTS}]")
NEEDS_LAYOUT = re.compile(f"[{_SCRIPTS}\u200f\u202b\u202e\u2067]")
BLANKS = (" ", "\t")

_TAB = 8
_LISTED = 10
_MARKS = 8  # on one character; no language has more
_INVISIBLE = 32  # characters of no width in succession: with no limit, one row could fill the memory
_SILENT = "\0\a\x1a\x7f"  # padding, the bell, and the end of a DOS file
_SURROGATE = re.compile(r"[\ud800-\udfff]")


@lru_cache(maxsize=4096)
def cells(cluster: str) -> int:
    """Return how many columns the cluster takes."""
    if cluster[0] in UNSEEN or cluster[0] in _JOINERS:
        return 0
    return 2 if unicodedata.east_asian_width(cluster[0]) in "WF" else 1


def code_points(characters: Collection[str]) -> str:
    """List the characters for a warning."""
    listed = ", ".join(f"U+{ord(each):04X}" for each in sorted(characters)[:_LISTED])
    return f"{listed} and {len(characters) - _LISTED} more" if len(characters) > _LISTED else listed


def well_formed(text: str) -> str:
    """Replace lone surrogates, which a name or a form's field may hold."""
    return _SURROGATE.sub("\ufffd", text)


def extend(row: list[str], line: str, controls: set[str], *, for_layout: bool) -> list[str]:
    """Add the line to the row as clusters, applying tabs and backspaces, and return the row.

    The control characters that are left out are added to `controls`. `for_layout` keeps what guides
    shaping and ordering: joiners, directional marks, and a tab in each column that a tab fills.
    """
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
            row += ("\t" if for_layout else " ") * (_TAB - column % _TAB)
            at = len(row)
        elif kind == "Cc":
            if character not in _SILENT:
                controls.add(character)
        elif kind == "Cf" and character not in _SIGNS:
            if for_layout and character in _JOINERS and at and _takes_joiner(row[at - 1]):
                row[at - 1] = (row[at - 1] + character)[: 1 + _MARKS]
            elif for_layout and not cells(character) and not _ends_in_invisibles(row, at):
                row.insert(at, character)
                at += 1
        elif "\ufe00" <= character <= "\ufe0f" or "\U000e0100" <= character <= "\U000e01ef":
            pass  # variation selectors have no shape
        elif kind in ("Mn", "Me") and at and row[at - 1] not in UNSEEN:
            row[at - 1] = (row[at - 1] + character)[: 1 + _MARKS]
        elif at == len(row):
            row.append(character)
            at += 1
        else:
            # Overstrike makes bold and underlined letters. The letter is what is kept.
            if row[at] in BLANKS or character not in "_ ":
                row[at] = character
            at += 1
    return row


def _ends_in_invisibles(row: list[str], end: int) -> bool:
    return end >= _INVISIBLE and not any(map(cells, row[end - _INVISIBLE : end]))


def _takes_joiner(cluster: str) -> bool:
    """Tell whether a joiner belongs to the cluster before it. After a space it belongs to the next word."""
    return cluster not in UNSEEN and bool(COMPLEX_SCRIPT.search(cluster))
