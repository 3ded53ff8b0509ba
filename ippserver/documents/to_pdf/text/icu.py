"""This module asks ICU for the direction of characters (UAX #9) and where text may break (UAX #14, #29).

Every position is an index into the Python string.
"""

import ctypes
from functools import cache
from itertools import accumulate
from typing import Any

import icu4py
from icu4py import breakers

_BY_FIRST_STRONG = 0xFE  # UBIDI_DEFAULT_LTR

_POINTER, _LENGTH, _LEVEL = ctypes.c_void_p, ctypes.c_int32, ctypes.c_uint8
_STATUS = ctypes.POINTER(ctypes.c_int)
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # of ubidi.h: the result, then the arguments
    "open": (_POINTER,),
    "setPara": (None, _POINTER, ctypes.c_char_p, _LENGTH, _LEVEL, _POINTER, _STATUS),
    "getParaLevel": (_LEVEL, _POINTER),
    "getLevels": (_POINTER, _POINTER, _STATUS),
    "close": (None, _POINTER),
}


def levels(paragraph: str, base: int | None = None) -> tuple[int, bytes]:
    """Return the embedding level of a paragraph, and that of each character. Odd is right to left.

    The paragraph's level is `base`, or else that of its first strong character.
    """
    if not paragraph:
        return base or 0, b""
    units = paragraph.encode("utf-16")[2:]  # in the machine's order, without the mark
    count, status = len(units) // 2, ctypes.c_int()
    bidi = _ubidi("open")()
    try:
        _ubidi("setPara")(bidi, units, count, _BY_FIRST_STRONG if base is None else base, None, status)
        address = _ubidi("getLevels")(bidi, status)
        if status.value > 0:
            raise MemoryError  # nothing else can fail with these arguments
        level, found = _ubidi("getParaLevel")(bidi), ctypes.string_at(address, count)
    finally:
        _ubidi("close")(bidi)
    if count > len(paragraph):
        found = bytes(found[end - 1] for end in accumulate(1 + (each > "\uffff") for each in paragraph))
    return level, found


def line_breaks(text: str) -> set[int]:
    """Return where a row may end. ICU finds the words of Thai, Lao, Khmer and Burmese by dictionary."""
    return set(accumulate(map(len, breakers.LineBreaker(text, "en"))))


def grapheme_breaks(text: str) -> set[int]:
    """Return the end of each thing that a reader takes for one character, such as an Indic conjunct."""
    return set(accumulate(map(len, breakers.CharacterBreaker(text, "en"))))


@cache
def _ubidi(name: str) -> Any:
    """Return a function of ICU's stable C interface. icu4py links that, but does not wrap `ubidi`."""
    function = ctypes.CDLL(breakers.__file__)[f"ubidi_{name}_{icu4py.icu_version_info[0]}"]
    function.restype, *arguments = _SIGNATURES[name]
    function.argtypes = arguments
    return function
