"""This module corrects PDFium's choice of an installed font for one that is not embedded.

PDFium's own standard fonts have only Western letters. The Liberation fonts have the same widths, and also
the other Latin letters, Greek, Cyrillic and Hebrew. Whatever stands for Helvetica also supplies the glyphs
that any other font lacks.
"""

import ctypes
import re
from functools import cache
from typing import Any

import pypdfium2 as pdfium

_FAMILIES = {b"Helvetica": b"Liberation Sans", b"Times": b"Liberation Serif", b"Courier": b"Liberation Mono"}
_STYLES = {
    **dict.fromkeys((b"", b"Roman"), b""),
    b"Bold": b" Bold",
    **dict.fromkeys((b"Italic", b"Oblique"), b" Italic"),
    **dict.fromkeys((b"BoldItalic", b"BoldOblique"), b" Bold Italic"),
}


class _Substitutes(pdfium.PdfSysfontBase):  # type: ignore[misc]
    def MapFont(self, this: Any, *request: Any) -> Any:  # noqa: N802
        """Return the installed font for a request, or None for one of PDFium's own."""
        name = ctypes.string_at(request[4])
        if name == b"Symbol":  # PDFium would take OpenSymbol, which has Latin letters for the Greek ones
            return self.GetFont(this, name)
        if found := super().MapFont(this, *request):
            return found
        family, _, style = name.partition(b"-")
        if family in _FAMILIES and style in _STYLES:
            return self.GetFont(this, _FAMILIES[family] + _STYLES[style])
        # PDFium overlooks a face whose style is called Book and not Regular, as DejaVu's are.
        return self.GetFont(this, re.sub(rb"(?<! )(Sans|Serif|Mono)", rb" \1", name) + b" Book")


@cache
def install() -> None:
    """Take part in PDFium's choice from now on. Call this before it loads a page."""
    _Substitutes().setup()
