"""This module reads a PDF's font dictionary (ISO 32000-1, 9.6 and 9.7). The font program is not read."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cache, cached_property

from pikepdf import Array, Dictionary, Name, Object, PdfError, Stream

from ..layout.boxes import numbers_of
from ..pdf_objects import dictionary_of, items_of, number_of

# PDFium's own fonts have these, and so have those of every PDF printer.
WESTERN = frozenset(bytes(range(32, 256)).decode("cp1252", "ignore")) - {"\x7f"}

_SYMBOLIC, _FIXED_PITCH, _SERIF = 4, 1, 2  # in a descriptor's flags
_CODECS = {"/WinAnsiEncoding": "cp1252", "/MacRomanEncoding": "mac_roman"}
_STYLES = {
    "Helvetica": ("", "-Bold", "-Oblique", "-BoldOblique"),
    "Courier": ("", "-Bold", "-Oblique", "-BoldOblique"),
    "Times": ("-Roman", "-Bold", "-Italic", "-BoldItalic"),
}


class PdfFont:
    """A PdfFont is a font as a PDF describes it."""

    def __init__(self, font: Object) -> None:
        self.dictionary = font
        self.composite = font.get("/Subtype") == Name.Type0
        first = next(iter(items_of(font.get("/DescendantFonts"))), None)
        self._glyphs = first if isinstance(first, Dictionary) else font
        self._descriptor = dictionary_of(self._glyphs.get("/FontDescriptor"))
        self.flags = int(number_of(self._descriptor.get("/Flags")))

    @cached_property
    def name(self) -> str:
        name = self._glyphs.get("/BaseFont")
        return font_name(bytes(name)[1:]) if isinstance(name, Name) else ""

    @property
    def embedded(self) -> bool:
        programs = ("/FontFile", "/FontFile2", "/FontFile3")
        return "/CharProcs" in self.dictionary or any(key in self._descriptor for key in programs)

    @property
    def has_private_codes(self) -> bool:
        """Tell whether the codes mean something only to the font program itself."""
        if self.composite:
            return isinstance(self._glyphs.get("/CIDToGIDMap"), Stream)
        return bool(self.flags & _SYMBOLIC) and "/Encoding" not in self.dictionary

    @cached_property
    def differences(self) -> dict[int, str]:
        """The text of each code that a simple font's encoding redefines. It is empty if unknown."""
        encoding = self.dictionary.get("/Encoding")
        listed = encoding.get("/Differences") if isinstance(encoding, Dictionary) else None
        if not isinstance(listed, Array):
            return {}
        from fontTools import agl

        found, code = {}, 0
        for item in listed:
            if isinstance(item, int):
                code = item
            elif isinstance(item, Name):
                found[code] = agl.toUnicode(bytes(item)[1:].decode("latin-1"))
                code += 1
        return found

    @cached_property
    def encoding(self) -> dict[int, str]:
        """The text of each code, by a simple font's encoding."""
        if self.composite:
            return {}
        base = self.dictionary.get("/Encoding")
        base = base.get("/BaseEncoding") if isinstance(base, Dictionary) else base
        if isinstance(base, Name) and (codec := _CODECS.get(base.unparse().decode())):
            known = {code: bytes([code]).decode(codec, "ignore") for code in range(32, 256)}
        else:  # fonts' own encodings agree on no more than this
            known = {code: chr(code) for code in range(32, 127) if chr(code) not in "'`"}
        return {code: text for code, text in (known | self.differences).items() if text and 0 <= code < 256}

    @cached_property
    def codes(self) -> dict[str, bytes]:
        """The code of each character that the font is sure to draw."""
        name = self._glyphs.get("/BaseFont")
        if not self.embedded:
            known = {code: text for code, text in self.encoding.items() if text in WESTERN}
        elif self.composite:
            known = self._to_unicode if self.dictionary.get("/Encoding") == Name("/Identity-H") else {}
        elif isinstance(name, Name) and bytes(name)[7:8] == b"+":  # a subset lacks most of its encoding
            known = self._to_unicode
        else:
            known = self.encoding | self._to_unicode
        size = 2 if self.composite else 1
        strings = {text: code.to_bytes(size) for code, text in reversed(known.items()) if code < 256**size}
        return {text: string for text, string in strings.items() if self.width_of(string)}

    def text_of(self, string: bytes) -> str:
        """Return the text that a string shows, with U+FFFD for each code whose meaning is unknown."""
        return "".join(
            self._to_unicode.get(code) or self.encoding.get(code, "\ufffd") for code in self._codes(string)
        )

    def width_of(self, string: bytes) -> float:
        """Return a string's width in ems."""
        usual = number_of(self._glyphs.get("/DW"), 1000) / 1000 if self.composite else 0
        return sum(self._widths.get(code, usual) for code in self._codes(string))

    def _codes(self, string: bytes) -> Iterator[int]:
        size = 2 if self.composite else 1
        return (int.from_bytes(string[at : at + size]) for at in range(0, len(string), size))

    @cached_property
    def _widths(self) -> dict[int, float]:
        if self.composite:
            return dict(_glyph_widths(self._glyphs.get("/W")))
        first = self.dictionary.get("/FirstChar")
        if isinstance(first, int) and (widths := numbers_of(self.dictionary.get("/Widths"))):
            return {code: width / 1000 for code, width in enumerate(widths, first)}
        standard = _standard_widths(nearest_standard(self.name, self.flags))
        return {code: standard.get(text, 0) for code, text in self.encoding.items()}

    @cached_property
    def _to_unicode(self) -> dict[int, str]:
        """The text of each code, by the font's ToUnicode map (ISO 32000-1, 9.10.3)."""
        found: dict[int, str] = {}
        if isinstance(stream := self.dictionary.get("/ToUnicode"), Stream):
            with suppress(PdfError, ValueError):
                found.update(_mappings(stream.read_bytes().decode("latin-1")))
        return found


def font_name(octets: bytes) -> str:
    """Decode a font's name, without the tag of a subset. Chinese programs write names in their code page."""
    try:
        name = octets.decode()
    except UnicodeError:
        name = octets.decode("gbk", "replace")
    return re.sub(r"^[A-Z]{6}\+", "", name)


def nearest_standard(name: str, flags: int = 0) -> str:
    """Return the standard font for text that looks most like a font with that name and those flags."""
    name = name.lower()
    if flags & _FIXED_PITCH or re.search("courier|mono", name):
        family = "Courier"
    elif (flags & _SERIF or re.search("times|serif", name)) and "sans" not in name:
        family = "Times"
    else:
        family = "Helvetica"
    return family + _STYLES[family][("bold" in name) + 2 * bool(re.search("italic|oblique", name))]


def standard_font(name: str) -> Dictionary:
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name(f"/{name}"))
    if name not in ("Symbol", "ZapfDingbats"):
        font.Encoding = Name.WinAnsiEncoding
    return font


def _glyph_widths(listed: object) -> Iterator[tuple[int, float]]:
    """Read a W array, which has a first code and a list of widths, or two codes and one width (9.7.4.3)."""
    items = iter(items_of(listed))
    for first, second in zip(items, items, strict=False):
        start = int(number_of(first))
        if isinstance(second, Array):
            yield from ((code, width / 1000) for code, width in enumerate(numbers_of(second), start))
        else:
            width = number_of(next(items, None)) / 1000
            yield from (
                (code, width) for code in range(max(0, start), min(int(number_of(second)), 0xFFFF) + 1)
            )


def _mappings(cmap: str) -> Iterator[tuple[int, str]]:
    def text(digits: str) -> str:
        return bytes.fromhex(digits).decode("utf-16-be", "replace")

    for kind, section in re.findall(r"beginbf(char|range)([^n]*)end", cmap):
        if kind == "char":
            yield from ((int(code, 16), text(to)) for code, to in re.findall(r"<(\w+)>\s*<(\w+)>", section))
            continue
        for first, last, to, listed in re.findall(r"<(\w+)>\s*<(\w+)>\s*(?:<(\w+)>|\[([^]]*)])", section):
            codes = range(int(first, 16), min(int(last, 16), 0xFFFF) + 1)
            counted = (f"{int(to, 16) + step:0{len(to)}x}" for step in range(len(codes)))
            yield from zip(codes, map(text, counted if to else re.findall(r"\w+", listed)), strict=False)


@cache
def _standard_widths(name: str) -> dict[str, float]:
    """Ask PDFium for the widths of a standard font, which a PDF need not state."""
    import pypdfium2 as pdfium
    from pypdfium2 import raw

    from . import substitutes

    substitutes.install()
    widths, width = {}, ctypes.c_float()
    with closing(pdfium.PdfDocument.new()) as document:
        font = raw.FPDFText_LoadStandardFont(document, name.encode())
        for character in WESTERN:
            raw.FPDFFont_GetGlyphWidth(font, ord(character), 1, width)
            widths[character] = width.value
        raw.FPDFFont_Close(font)
    return widths
