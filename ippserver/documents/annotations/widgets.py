"""This module draws a form field: its background, its border and its value (ISO 32000-1, 12.7.3.3)."""

import math

from pikepdf import Dictionary

from ..layout.geometry import Size
from ..pdf_fonts.reading import standard_font
from ..pdf_objects import number_of, text_of
from .annotation import BLACK, WHITE, Border, Colour, UndrawableError, colour_of
from .canvas import Canvas
from .fields import OFF, Field, Flag
from .lettering import CENTRED, Lettering, Typesetter, aligned, characters_of

_PADDING = 2  # between the border and the text
_LARGEST_AUTOMATIC = 20  # the size that text of several lines starts from, if the field leaves it open
_LIST_SIZE, _LIST_LEADING = 12, 1.1
# The widths of the marks that ZapfDingbats has for toggles: ticks, crosses, circle, diamond, square and star.
_MARKS = {"3": 0.755, "4": 0.846, "5": 0.762, "8": 0.677, "l": 0.791, "u": 0.788, "n": 0.761, "H": 0.816}
_TICK = "3"


def draw(canvas: Canvas, field: Field, typesetter: Typesetter) -> None:
    size = canvas.enter(field.widget.box, number_of(field.characteristics.get("/R")))
    border = _frame(canvas, field, size)
    canvas.clip(size.box)
    canvas.fill_colour(field.style.colour)
    if field.is_toggle:
        _mark(canvas, field, size, border)
    elif field.is_list:
        _list(canvas, field, typesetter, size, border)
    elif field.type != "Sig":
        _text(canvas, field, typesetter, size, border)
    elif isinstance(signature := field.get("/V"), Dictionary):
        text = "\n".join(
            filter(None, (text_of(signature.get(key)) for key in ("/Name", "/Reason", "/Location")))
        )
        if not text:
            raise UndrawableError
        inner = (border + _PADDING, 0, size.width - border - _PADDING, size.height - border)
        typesetter.lettering(text).paragraphs(canvas, text, inner, _LIST_SIZE, 0)


def _frame(canvas: Canvas, field: Field, size: Size) -> float:
    """Draw the background and the border. Returns the border's width."""
    background, colour = (colour_of(field.characteristics.get(key)) for key in ("/BG", "/BC"))
    border = field.widget.border or Border(1 if colour else 0)
    if _is_round(field):
        side = min(size)
        left, bottom = (size.width - side) / 2, (size.height - side) / 2
        outline, box = canvas.ellipse, (left, bottom, left + side, bottom + side)
    else:
        outline, box = canvas.rectangle, size.box
    with canvas.saved():
        canvas.fill_colour(background)
        canvas.pen(colour, border)
        outline(box, 0)
        canvas.paint(fill=background)
        if not border.width or not (colour or background):
            return border.width
        if border.style in ("B", "I") and not _is_round(field):
            _bevel(canvas, size, border, colour or background)
        elif colour and border.style == "U":
            canvas.stroke((0, border.width / 2), (size.width, border.width / 2))
        elif colour:
            outline(box, border.width / 2)
            canvas.paint(stroke=True)
    return border.width


def _bevel(canvas: Canvas, size: Size, border: Border, colour: Colour) -> None:
    (right, top), width = size, border.width
    shades = [[part / 2 + 0.5 for part in colour], [part / 2 for part in colour]]
    if (border.style == "I") != (len(colour) == 4):  # more ink is darker
        shades.reverse()
    corners = (((0, top), (width, top - width)), ((right, 0), (right - width, width)))
    for shade, (outer, inner) in zip(shades, corners, strict=True):
        canvas.fill_colour(shade)
        canvas.path([(0, 0), outer, (right, top), (right - width, top - width), inner, (width, width)])
        canvas.paint(fill=True)


def _is_round(field: Field) -> bool:
    return field.is_toggle and bool(field.flags & Flag.RADIO) and not field.text


def _mark(canvas: Canvas, field: Field, size: Size, border: float) -> None:
    if field.is_undecided:
        raise UndrawableError
    if field.state == OFF:
        return
    if _is_round(field):
        x, y, radius = size.width / 2, size.height / 2, min(size) / 5
        canvas.fill_colour(colour_of(field.characteristics.get("/BC")))
        canvas.ellipse((x - radius, y - radius, x + radius, y + radius))
        canvas.paint(fill=True)
        return
    mark = field.text[0] if "!" <= field.text[:1] <= "~" else _TICK
    width = _MARKS.get(mark, 0.8)
    fitting = min(size.height - 2 * border, (size.width - 2 * (border + _PADDING)) / width)
    height = min(field.style.size, min(size) / width) or max(math.floor(fitting), min(size) / 2)
    canvas.add("BT")
    canvas.font(standard_font("ZapfDingbats"), height)
    canvas.add("Td", (size.width - width * height) / 2, _baseline(size, height))
    canvas.add(f"<{ord(mark):02x}> Tj ET")


def _text(canvas: Canvas, field: Field, typesetter: Typesetter, size: Size, border: float) -> None:
    text, style = field.text, field.style
    if not text:
        return
    lettering = typesetter.lettering(text, style.font, field.fonts)
    quadding = CENTRED if field.type == "Btn" else number_of(field.get("/Q"))
    left, right = border + _PADDING, size.width - border - _PADDING
    if field.type == "Tx" and field.flags & Flag.MULTILINE:
        lettering.paragraphs(
            canvas, text, (left, 0, right, size.height - 3), style.size or _LARGEST_AUTOMATIC, quadding
        )
        return
    text = " ".join(text.splitlines())
    cells = int(number_of(field.get("/MaxLen"))) if field.flags & Flag.COMB else 0
    if cells >= len(characters_of(text)) > 0:
        _comb(canvas, field, lettering, text, size, border)
        return
    height = lettering.fitted(text, right - left, style.size or max(1, math.floor(size.height - 2 * border)))
    if not style.size:
        height = math.floor(height)
    x = aligned(lettering.width(text) * height, left, right, quadding)
    lettering.show(canvas, text, height, (x, _baseline(size, height)))


def _comb(canvas: Canvas, field: Field, lettering: Lettering, text: str, size: Size, border: float) -> None:
    """Draw each character in the middle of a cell of its own."""
    cell = (size.width - 2 * border) / int(number_of(field.get("/MaxLen")))
    height = field.style.size or max(1, math.floor(min(cell, size.height - 2 * border)))
    characters = characters_of(text)
    left = aligned(cell * len(characters), border, size.width - border, number_of(field.get("/Q")))
    for at, character in enumerate(characters):
        x = left + (at + 0.5) * cell - lettering.width(character) * height / 2
        lettering.show(canvas, character, height, (x, _baseline(size, height)))


def _list(canvas: Canvas, field: Field, typesetter: Typesetter, size: Size, border: float) -> None:
    """Draw a list box, with the chosen options white on black. It is scrolled to show them."""
    texts, selected, style = (
        [" ".join(text.splitlines()) for _, text in field.options],
        field.selected,
        field.style,
    )
    height = style.size or min(_LIST_SIZE, size.height / _LIST_LEADING)
    leading = _LIST_LEADING * height
    rows = max(1, int(size.height / leading))
    first = max(0, int(number_of(field.get("/TI"))))
    if selected and not first <= min(selected) <= max(selected) < first + rows:
        first = min(min(selected), max(0, len(texts) - rows))
        typesetter.cut_off |= max(selected) >= first + rows
    left, right = border + _PADDING, size.width - border - _PADDING
    canvas.clip(size.box, border)
    for row, text in enumerate(texts[first : first + rows + 1]):
        y, chosen = size.height - (row + 1) * leading, first + row in selected
        if chosen:
            canvas.fill_colour(BLACK)
            canvas.rectangle((border, y - 0.2 * height, size.width - border, y - 0.2 * height + leading))
            canvas.paint(fill=True)
        canvas.fill_colour(WHITE if chosen else style.colour)
        lettering = typesetter.lettering(text, style.font, field.fonts)
        fitted = lettering.fitted(text, right - left, height)
        x = aligned(lettering.width(text) * fitted, left, right, number_of(field.get("/Q")))
        lettering.show(canvas, text, fitted, (x, y))


def _baseline(size: Size, height: float) -> float:
    return size.height / 2 - 0.4 * height
