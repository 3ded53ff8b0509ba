"""This module names the fonts for want of which PDFium leaves text out, or draws it wrongly.

A font's dictionary nearly always shows that it is embedded, or that any Western font can stand in for it.
Only a page with some other font is loaded, to ask PDFium for each glyph that the page uses.
"""

import ctypes
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cached_property
from typing import Any, BinaryIO

import pypdfium2 as pdfium
from pikepdf import Dictionary, Object, Stream
from pypdfium2 import raw

from ..layout.opening import open_pdf
from . import substitutes
from .reading import WESTERN, PdfFont, font_name

# Fonts that draw pictures or bars for letters. No other font can stand in for them.
_PICTORIAL = re.compile(
    r"(?<!zapf)dingbat|w[ie][nb]g?dings|marlett|mt.?extra|awesome|bar.?code|3.?of.?9|2.?of.?5|code.?(39|93|128)"
    r"|\bean.?(8|13|128)|\bupc.?[ae]|idautomation|pdf.?417|data.?matrix|postnet|usps|micr(?!o)|e.?13.?b|cmc.?7",
    re.IGNORECASE,
)
# Fonts of letters, which some programs mark as symbolic all the same. PDFium has the last two.
_ORDINARY = re.compile(
    r"arial|helvetica|times|courier|calibri|cambria|consolas|georgia|segoeui(?!sym)|tahoma|trebuchet|verdana"
    r"|^symbol$|zapfdingbats",
    re.IGNORECASE,
)
# Debian's packages, by how the name of a character begins. PDFium finds no substitute for other scripts.
_PACKAGES = {
    "fonts-noto-cjk": ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH"),
    "fonts-liberation2": ("LATIN", "GREEK", "CYRILLIC", "HEBREW"),
}
_UNSEEN = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)  # as the text behind a scan is
_PAGES_PER_OPENING = 20  # PDFium keeps all that it has read until the document is closed


def missing_fonts(file: BinaryIO) -> tuple[str, ...]:
    """Return a warning for each font that the PDF's pages cannot be drawn without."""
    with open_pdf(file) as pdf:
        survey = _Survey()
        doubts = [(at, names) for at, page in enumerate(pdf.pages) if (names := survey.doubtful(page.obj))]
    substitutes.install()
    warnings: dict[str, str] = {}
    for first in range(0, len(doubts), _PAGES_PER_OPENING):
        file.seek(0)
        with closing(pdfium.PdfDocument(file)) as document:
            for at, names in doubts[first : first + _PAGES_PER_OPENING]:
                if names - warnings.keys():
                    with closing(document[at]) as page, closing(_text_page(page)) as text:
                        warnings = dict(_losses(text, survey.private)) | warnings
    return tuple(sorted(warnings.values()))


class _Survey:
    """A survey finds the fonts of each page for which a Western font may not do."""

    def __init__(self) -> None:
        self.private: set[str] = set()  # the names of those whose codes mean nothing to another font
        self._known: dict[tuple[int, int], frozenset[str]] = {}

    def doubtful(self, owner: Object, depth: int = 0) -> frozenset[str]:
        """Return the names of the doubtful fonts that a page or a form XObject may use."""
        resources = owner.get("/Resources")
        if not isinstance(resources, Dictionary) or depth > 40:
            return frozenset()
        return self._once(resources, lambda _: self._of_resources(resources, depth))

    def _of_resources(self, resources: Object, depth: int) -> frozenset[str]:
        def of_fonts(fonts: Object) -> frozenset[str]:
            listed = (one for _, one in fonts.items() if isinstance(one, Dictionary))
            return frozenset().union(*(self._once(one, self._of_font) for one in listed))

        def of_forms(forms: Object) -> frozenset[str]:
            listed = (one for _, one in forms.items() if isinstance(one, Stream))
            return frozenset().union(
                *(self._once(one, lambda it: self.doubtful(it, depth + 1)) for one in listed)
            )

        kinds = ((resources.get("/Font"), of_fonts), (resources.get("/XObject"), of_forms))
        return frozenset().union(
            *(self._once(one, read) for one, read in kinds if isinstance(one, Dictionary))
        )

    def _of_font(self, dictionary: Object) -> frozenset[str]:
        font = PdfFont(dictionary)
        if font.embedded:
            return frozenset()
        if _PICTORIAL.search(font.name) or (
            font.has_private_codes and (font.composite or not _ORDINARY.search(font.name))
        ):
            self.private.add(font.name)
        elif not font.composite and font.name.isascii() and WESTERN.issuperset(font.differences.values()):
            return frozenset()
        return frozenset([font.name])

    def _once(self, item: Object, read: Callable[[Object], frozenset[str]]) -> frozenset[str]:
        """Read an object that pages share only once."""
        if not item.is_indirect:
            return read(item)
        if item.objgen not in self._known:
            self._known[item.objgen] = frozenset()  # it may contain itself
            self._known[item.objgen] = read(item)
        return self._known[item.objgen]


class _Substitute:
    """A substitute is what PDFium draws with for one font of a page."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle
        self.name = font_name(_string(raw.FPDFFont_GetBaseFontName, handle))
        family = _string(raw.FPDFFont_GetFamilyName, handle).decode(errors="replace")
        self._built_in = not family or family.startswith("Chrom")
        installed = not self._built_in and _letters(self.name).startswith(_letters(family))
        self.is_the_font_itself = installed or bool(raw.FPDFFont_GetIsEmbedded(handle))
        self._has: dict[int, bool] = {}

    def has(self, code: int) -> bool:
        if code not in self._has:
            blank = unicodedata.category(chr(code)) in ("Zs", "Zl", "Zp", "Cc", "Cf")
            self._has[code] = blank or (
                bool(raw.FPDFFont_GetGlyphPath(self._handle, code, 1))
                # An installed font has an outline even for what it lacks: a box.
                and (self._built_in or chr(code) in WESTERN or bool(self._program.get_nominal_glyph(code)))
            )
        return self._has[code]

    @cached_property
    def _program(self) -> Any:
        import uharfbuzz

        size = ctypes.c_size_t()
        raw.FPDFFont_GetFontData(self._handle, None, 0, size)
        data = (ctypes.c_uint8 * size.value)()
        raw.FPDFFont_GetFontData(self._handle, data, size.value, size)
        return uharfbuzz.Font(uharfbuzz.Face(bytes(data)))


def _text_page(page: pdfium.PdfPage) -> pdfium.PdfTextPage:
    """Load the page's text. PDFium passes over text with no width, as a lone missing glyph is."""
    left, right, other = ctypes.c_float(), ctypes.c_float(), ctypes.c_float()
    for run in _runs(page.raw, raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject):
        raw.FPDFPageObj_GetBounds(run, left, other, right, other)
        if right.value - left.value < 0.1 and raw.FPDFTextObj_GetTextRenderMode(run) not in _UNSEEN:
            # A stroke has a width, once the bounds are worked out again.
            raw.FPDFTextObj_SetTextRenderMode(run, raw.FPDF_TEXTRENDERMODE_STROKE)
            raw.FPDFPageObj_SetStrokeWidth(run, 1)
            raw.FPDFPageObj_Transform(run, 1, 0, 0, 1, 0, 0)
    return page.get_textpage()


def _runs(owner: Any, count: Any, get: Any) -> Iterator[Any]:
    """Yield the text objects of a page or a form, and of the forms within it."""
    for at in range(count(owner)):
        kind = raw.FPDFPageObj_GetType(item := get(owner, at))
        if kind == raw.FPDF_PAGEOBJ_TEXT:
            yield item
        elif kind == raw.FPDF_PAGEOBJ_FORM:
            yield from _runs(item, raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject)


def _losses(text: Any, private: set[str]) -> Iterator[tuple[str, str]]:
    """Yield the name and the warning for each font in which some of a page's text is lost."""
    fonts: dict[int, _Substitute] = {}
    lost: dict[str, set[str]] = {}
    for at in range(raw.FPDFText_CountChars(text)):
        run = raw.FPDFText_GetTextObject(text, at)
        if not run or not (handle := raw.FPDFTextObj_GetFont(run)):
            continue
        if (address := ctypes.addressof(handle.contents)) not in fonts:
            fonts[address] = _Substitute(handle)
        font = fonts[address]
        code = min(raw.FPDFText_GetUnicode(text, at), 0x10FFFF)
        if font.is_the_font_itself or code == ord(" "):
            continue
        unknown = font.name in private or (code and raw.FPDFText_HasUnicodeMapError(text, at) == 1)
        if (unknown or not font.has(code)) and raw.FPDFTextObj_GetTextRenderMode(run) not in _UNSEEN:
            lost.setdefault(font.name, set()).add("" if unknown else unicodedata.name(chr(code), ""))
    for name, characters in lost.items():
        yield name, _warning(name, characters)


def _warning(name: str, characters: set[str]) -> str:
    packages = [
        one for one, starts in _PACKAGES.items() if any(each.startswith(starts) for each in characters)
    ]
    remedy = f"Install {' and '.join(packages) or 'that font'} on the server, or embed the font in the PDF."
    return f'Text in the font "{name[:60]}" is missing or wrong, as the PDF lacks that font. {remedy}'


def _string(getter: Any, handle: Any) -> bytes:
    buffer = ctypes.create_string_buffer(getter(handle, None, 0) or 1)
    getter(handle, buffer, len(buffer))
    return buffer.value


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
