"""This module decides whether a field's own appearance can be printed.

The program that made the form knew best how to draw it, so an appearance is kept if it shows the value. But
many programs that fill in a form leave the old appearance, or make one that loses letters or lines. Most of
them say so by NeedAppearances (ISO 32000-1, table 218). Without that, an appearance is what the user saw, and
is replaced only if it is blank, loses letters or cuts words off.
"""

import re
import unicodedata
from copy import copy
from typing import NamedTuple, cast

from pikepdf import Name, Object, Stream, String, parse_content_stream

from ..layout.boxes import box_of
from ..pdf_fonts.reading import WESTERN
from ..pdf_objects import dictionary_of, items_of, name_of, number_of
from .fields import OFF, Field, Flag
from .lettering import Typesetter, needs_shaping

_SHOWING = ("Tj", "TJ", "'", '"')
_PAINTING = (*_SHOWING, "Do", "sh", "INLINE IMAGE", "S", "s", "f", "F", "f*", "B", "B*", "b", "b*")
_DEEPEST = 4  # of form XObjects within an appearance
_SLACK = 2  # points by which a line may be wider than its box


class _Row(NamedTuple):
    """A row is the text that an appearance shows on one baseline."""

    text: str = ""
    width: float = 0
    drawable: bool = True


def good_appearance(field: Field, typesetter: Typesetter) -> Stream | None:
    """Return the field's own appearance, or None if one must be drawn."""
    appearance = field.widget.appearance(field.state if field.is_toggle else None)
    if appearance is None:
        return None
    _supply_fonts(appearance, field, typesetter)
    if field.type in ("Tx", "Ch"):
        good = _shows_value(field, appearance, typesetter)
    elif field.is_toggle and field.may_be_stale and isinstance(field.widget.appearances, Stream):
        good = False  # one appearance for both states may show either
    else:
        may_be_blank = field.state == OFF if field.is_toggle else not field.may_be_stale
        good = may_be_blank or any(operator in _PAINTING for operator, _ in _instructions(appearance))
    return appearance if good else None


def _shows_value(field: Field, appearance: Stream, typesetter: Typesetter) -> bool:
    rows = [row for row in _rows(appearance, typesetter) if row.text.strip()]
    shown, value = _unspaced("".join(row.text for row in rows)), _unspaced(field.text)
    if not all(row.drawable for row in rows):
        return False
    if field.is_list:  # the text does not tell which options are marked
        return bool(shown) and not field.may_be_stale
    if shown and shown == value:
        # Shaped text would not be in the value's order.
        return _fits(rows, field, appearance) and not (field.may_be_stale and needs_shaping(value))
    if field.may_be_stale:
        return field.is_formatted and _is_same_number(shown, value)
    if not shown:  # text may be drawn as a picture or as outlines, and a script may hide a zero
        return not value or field.is_formatted or _draws_a_picture(appearance)
    # Programs drop the letters that their font lacks, or put question marks. Shaping may join letters.
    kept, letters = (sum(not one.isascii() for one in text) for text in (shown, value))
    return kept >= (min(1, letters) if needs_shaping(value) else letters)


def _fits(rows: list[_Row], field: Field, appearance: Stream) -> bool:
    """Tell whether each paragraph has a row, and no row is cut off at the side."""
    left, _, right, _ = box_of(appearance.BBox) or (0, 0, 0, 0)
    paragraphs = [one for one in field.text.splitlines() if one.strip()]
    enough = len(rows) >= len(paragraphs) or not field.flags & Flag.MULTILINE
    return enough and all(row.width <= right - left + _SLACK for row in rows)


def _rows(form: Stream, typesetter: Typesetter, depth: int = 0) -> list[_Row]:
    resources = dictionary_of(form.get("/Resources"))
    rows, font, size, scale, baseline = [_Row()], typesetter.font("Helv"), 0.0, 1.0, None
    for operator, operands in _instructions(form):
        numbers = [number_of(one) for one in operands]
        if operator == "Tf" and len(operands) == 2:
            font = typesetter.font(name_of(operands[0]), [dictionary_of(resources.get("/Font"))])
            size = numbers[1]
        elif operator == "Tm" and len(operands) == 6:
            rows += [_Row()] * (numbers[5] != baseline)
            scale, baseline = abs(numbers[0]), numbers[5]
        elif operator in ("BT", "T*", "'", '"') or (operator in ("Td", "TD") and any(numbers[1:])):
            rows.append(_Row())
        elif operator == "Do" and operands and depth < _DEEPEST:
            inner = dictionary_of(resources.get("/XObject")).get(f"/{name_of(operands[0])}")
            if isinstance(inner, Stream) and name_of(inner.get("/Subtype")) == "Form":
                rows += _rows(inner, typesetter, depth + 1)
        if operator in _SHOWING and operands:
            pieces = items_of(operands[-1]) or operands[-1:]
            string = b"".join(bytes(one) for one in pieces if isinstance(one, String))
            text, row = font.text_of(string), rows[-1]
            has_glyphs = font.embedded or WESTERN.issuperset(re.sub(r"[\s\ufffd]", "", text))
            is_utf_16 = not font.composite and b"\0" in string  # where the font takes one octet
            drawable = size != 0 and has_glyphs and not is_utf_16
            width = font.width_of(string) * size * scale
            rows[-1] = _Row(row.text + text, row.width + width, row.drawable and drawable)
    return rows


def _supply_fonts(appearance: Stream, field: Field, typesetter: Typesetter) -> None:
    """Add the fonts that the appearance names and does not have. Readers take them from the form."""
    resources = copy(dictionary_of(appearance.get("/Resources") or field.get("/DR")))
    fonts = copy(dictionary_of(resources.get("/Font")))
    for operator, operands in _instructions(appearance):
        if operator == "Tf" and operands and (name := name_of(operands[0])) and operands[0] not in fonts:
            fonts[cast(Name, operands[0])] = typesetter.font(name, field.fonts).dictionary
    resources["/Font"] = fonts
    appearance.Resources = resources


def _draws_a_picture(appearance: Stream) -> bool:
    """Tell whether something is painted where the text belongs, which is marked as Tx (12.7.3.3)."""
    operators = [operator for operator, _ in _instructions(appearance)]
    within = operators[operators.index("BMC") :] if "BMC" in operators else []
    return "Do" in operators or "INLINE IMAGE" in operators or operators.count("c") > 16 or "c" in within


def _is_same_number(shown: str, value: str) -> bool:
    """Tell whether the text may be the value with separators and a unit, rounded, or as a percentage."""
    spellings = [value]
    if re.fullmatch(r"-?\d*[.,]?\d+", value):
        number = float(value.replace(",", "."))
        spellings += [f"{number * factor:.{places}f}" for factor in (1, 100) for places in range(7)]
    digits = [re.sub(r"\D", "", one).lstrip("0") for one in (shown, *spellings)]
    return bool(re.search(r"\d", value)) and digits[0] in digits[1:] and (bool(shown) or not digits[1])


def _instructions(form: Stream) -> list[tuple[str, list[Object]]]:
    return [(str(one.operator), list(one.operands)) for one in parse_content_stream(form)]


def _unspaced(text: str) -> str:
    return "".join(unicodedata.normalize("NFC", text).split())
