"""A preview is a picture of a document's first page. Only workers may make one: all of this blocks."""

import tempfile
from contextlib import closing
from typing import BinaryIO

import pypdfium2 as pdfium
from msgspec.structs import replace

from .layout.pipeline import convert
from .pdf_fonts import substitutes
from .tasks import Allowance, Conversion, Outcome, TargetFormat

_LONGER_SIDE = 880  # pixels


def first_page(conversion: Conversion, file: BinaryIO, out: BinaryIO, allowance: Allowance) -> Outcome:
    """Write the first page to `out` as a PNG."""
    first = Conversion(conversion.sources, replace(conversion.layout, page_ranges=((1, 1),)), TargetFormat())
    with tempfile.TemporaryFile() as converted:
        pdf = file if convert(first, [file], converted, allowance).unchanged else converted
        pdf.seek(0)
        substitutes.install()
        with closing(pdfium.PdfDocument(pdf)) as document:
            document.init_forms()
            page = document[0]
            page.render(scale=_LONGER_SIDE / max(page.get_size())).to_pil().save(out, "PNG")
    out.flush()
    return Outcome(1, 1)
