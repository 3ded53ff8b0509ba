"""This module sets the text of fields and annotations (ISO 32000-1, 12.7.3.3).

A text is set in the font that it asks for if that has its characters, or else in the standard font most like
it. Any other text is shaped with installed fonts, and embedded. Where a reader would cut off a text that is
too long for its box, it is set smaller here, since paper cannot be scrolled.
"""

import html
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Self

from pikepdf import Dictionary, Object, Pdf

from ..layout.geometry import Box
from ..pdf_fonts.reading import PdfFont, nearest_standard, standard_font
from .annotation import BLACK, Colour, Point
from .canvas import Canvas

if TYPE_CHECKING:
    from ..to_pdf.text.proportional import Line, LineSetter

CENTRED, RIGHT = 1, 2  # values of Q

_SMALLEST = 4  # the size below which text is not shrunk
_DESCENT = 0.2  # in ems
_NUMBER = r"([+-]?(?:\d{1,9}\.?\d*|\.\d+))\s+"
_COLOUR = re.compile(rf"(?<!\S)(?:{_NUMBER * 4}k|{_NUMBER * 3}rg|{_NUMBER}g)\b")
_FONT = re.compile(rf"/([^\s/]+)\s+{_NUMBER}Tf")
_MATRIX = re.compile(rf"(?<!\S){_NUMBER * 6}Tm")
# Acrobat's names for the standard fonts, which forms use without defining them.
_ALIASES = {
    "Helv": "Helvetica",
    "HeBo": "Helvetica-Bold",
    "Cour": "Courier",
    "CoBo": "Courier-Bold",
    "TiRo": "Times-Roman",
    "TiBo": "Times-Bold",
    "TiIt": "Times-Italic",
    "Symb": "Symbol",
    **dict.fromkeys(("ZaDb", "ZaDi", "ZapfDingbats"), "ZapfDingbats"),
}


class Style(NamedTuple):
    """A Style is a font's name, a size and a colour. A size of 0 is to be chosen to suit the box."""

    font: str = "Helv"
    size: float = 0
    colour: Colour = BLACK

    @classmethod
    def parse(cls, operators: str, css: str = "") -> Self:
        """Read a default appearance string, and the default style string that may go with it."""
        font, size, colour = cls()
        if found := re.search(r"font(?:-size)?:[^;]*?\b(\d{1,4}(?:\.\d+)?)pt", css):
            size = float(found[1])
        for name, number in _FONT.findall(operators)[-1:]:
            font, size = re.sub(r"#([0-9a-fA-F]{2})", lambda code: chr(int(code[1], 16)), name), float(number)
        for numbers in _MATRIX.findall(operators)[-1:]:
            size *= float(numbers[3]) or 1
        for numbers in _COLOUR.findall(operators)[-1:]:
            colour = [min(1, max(0, float(part))) for part in numbers if part]
        if found := re.search(r"(?<![\w-])color:\s*#([0-9a-fA-F]{6})", css):
            colour = [part / 255 for part in bytes.fromhex(found[1])]
        return cls(font, abs(size), colour)


class Row(NamedTuple):
    """A Row is one line of text, with its width in ems and a function that gives the operator to show it."""

    width: float
    operator: Callable[[], str]


class Typesetter:
    """A Typesetter chooses the fonts for one PDF. `cut_off` is set when some text did not fit."""

    def __init__(self, pdf: Pdf, form_fonts: Dictionary) -> None:
        self.cut_off = False
        self._pdf, self._form_fonts = pdf, form_fonts
        self._fonts: dict[object, PdfFont] = {}
        self._shaped: _Shaped | None = None

    def font(self, name: str, dictionaries: Sequence[Dictionary] = ()) -> PdfFont:
        """Look a font up in those dictionaries, then in the form's, and then among the standard ones."""
        for fonts in (*dictionaries, self._form_fonts):
            if isinstance(found := dict(fonts.items()).get(f"/{name}"), Dictionary):
                key = found.objgen if found.is_indirect else found.unparse()
                return self._fonts.setdefault(key, PdfFont(found))
        return self._standard(_ALIASES.get(name) or nearest_standard(name))

    def lettering(
        self, text: str, name: str = "Helv", dictionaries: Sequence[Dictionary] = ()
    ) -> "Lettering":
        """Return the lettering in which the text, or any part of it, can be set."""
        own, characters = self.font(name, dictionaries), set(_printable(text))
        if not needs_shaping(text):
            for font in (own, self._standard(nearest_standard(own.name, own.flags))):
                if characters <= font.codes.keys():
                    return _Encoded(self, font)
        self._shaped = self._shaped or _Shaped(self, self._pdf.make_indirect(Dictionary()))
        return self._shaped

    def finish(self) -> list[str]:
        """Embed the font of the shaped text. Returns warnings of what the installed fonts could not do."""
        if not self._shaped:
            return []
        for key, value in self._shaped.setter.font(self._pdf).items():
            self._shaped.font[key] = value
        return self._shaped.setter.warnings

    def _standard(self, name: str) -> PdfFont:
        if name not in self._fonts:
            self._fonts[name] = PdfFont(self._pdf.make_indirect(standard_font(name)))
        return self._fonts[name]


class Lettering(ABC):
    """A Lettering measures and draws text in one font."""

    def __init__(self, typesetter: Typesetter, font: Object) -> None:
        self._typesetter = typesetter
        self.font = font

    @abstractmethod
    def _row(self, text: str) -> Row: ...

    @abstractmethod
    def _wrap(self, paragraph: str, width: float) -> Iterator[Row]: ...

    def width(self, text: str) -> float:
        """Return the width of one line, in ems."""
        return self._row(text).width

    def fitted(self, text: str, room: float, size: float) -> float:
        """Return the size, or a smaller one at which the line is no wider than the room."""
        if (width := self.width(text)) * size <= room or not width:
            return size
        fitting = room / width
        self._typesetter.cut_off |= fitting < min(size, _SMALLEST)
        return max(fitting, min(size, _SMALLEST))

    def show(self, canvas: Canvas, text: str, size: float, origin: Point) -> None:
        self._show(canvas, self._row(text), size, origin)

    def paragraphs(self, canvas: Canvas, text: str, box: Box, size: float, quadding: float) -> None:
        """Draw the text from the top of the box, wrapped, at that size or a smaller one at which it fits."""
        left, bottom, right, top = box
        while True:
            wrapped = (
                row for one in text.rstrip().splitlines() for row in self._wrap(one, (right - left) / size)
            )
            rows = list(islice(wrapped, max(0, int((top - bottom) / size)) + 1))  # the last may show in part
            fits = (len(rows) + _DESCENT) * size <= top - bottom
            if fits or size <= _SMALLEST:
                break
            size = max(_SMALLEST, min(size - 1, top - bottom) if size <= 20 else 0.9 * size)
        self._typesetter.cut_off |= bool(rows) and not fits
        for number, row in enumerate(rows, 1):
            self._show(
                canvas, row, size, (aligned(row.width * size, left, right, quadding), top - number * size)
            )

    def _show(self, canvas: Canvas, row: Row, size: float, origin: Point) -> None:
        canvas.add("BT")
        canvas.font(self.font, size)
        canvas.add("Td", *origin)
        canvas.add(f"{row.operator()} ET")


class _Encoded(Lettering):
    """This lettering uses a font of the PDF, or a standard one, with a code for each character."""

    def __init__(self, typesetter: Typesetter, font: PdfFont) -> None:
        super().__init__(typesetter, font.dictionary)
        self._font = font

    def _row(self, text: str) -> Row:
        string = b"".join(map(self._font.codes.__getitem__, _printable(text)))
        return Row(self._font.width_of(string), lambda: f"<{string.hex()}> Tj")

    def _wrap(self, paragraph: str, width: float) -> Iterator[Row]:
        line, used = "", 0.0
        for word in re.findall(r"[^ ]+ *| +", _printable(paragraph)):
            for piece in [word] if self.width(word.rstrip(" ")) <= width else word:
                if line and piece != " " and used + self.width(piece.rstrip(" ")) > width:
                    yield self._row(line.rstrip(" "))
                    line, used = "", 0
                line, used = line + piece, used + self.width(piece)
        yield self._row(line.rstrip(" "))


class _Shaped(Lettering):
    """This lettering uses installed fonts. Its own font is empty until the typesetter finishes."""

    def __init__(self, typesetter: Typesetter, font: Object) -> None:
        from ..to_pdf.text import proportional

        super().__init__(typesetter, font)
        self.setter: LineSetter = proportional.LineSetter()

    def _row(self, text: str) -> Row:
        return self._row_of(self.setter.line(text))

    def _wrap(self, paragraph: str, width: float) -> Iterator[Row]:
        return map(self._row_of, self.setter.wrap(paragraph, width))

    def _row_of(self, line: "Line") -> Row:
        return Row(line.width, lambda: self.setter.show(line))


def aligned(width: float, left: float, right: float, quadding: float) -> float:
    """Return where something of that width begins. What is too wide begins at the left."""
    return left + max(0, right - left - width) * {CENTRED: 0.5, RIGHT: 1}.get(int(quadding), 0)


def needs_shaping(text: str) -> bool:
    """Tell whether the text has marks to place, or runs from right to left."""
    return any(
        unicodedata.category(one).startswith("M") or unicodedata.bidirectional(one) in ("R", "AL")
        for one in set(unicodedata.normalize("NFC", text))
    )


def characters_of(text: str) -> list[str]:
    """Split the text into characters, each with the marks that follow it."""
    characters: list[str] = []
    for one in text:
        if characters and unicodedata.category(one).startswith("M"):
            characters[-1] += one
        else:
            characters.append(one)
    return characters


def plain_text(rich_text: str) -> str:
    """Return the words of a rich text string (12.7.3.4), with a line for each paragraph."""
    lines = re.sub(r"</p>|<br\b[^<>]*>", "\n", re.sub(r"\s+", " ", rich_text))
    return html.unescape(re.sub(r"<[^<>]*>", "", lines)).strip()


def _printable(text: str) -> str:
    """Return the text with spaces for tabs and line ends, and without other control characters."""
    return re.sub(
        r"[\0-\x1f\x7f\ufeff]", "", re.sub(r"[\t\n\r\u2028\u2029]", " ", unicodedata.normalize("NFC", text))
    )
