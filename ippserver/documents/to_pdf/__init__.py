"""This package turns pictures, text, PostScript and office files into PDF. Only workers may use it.

- `pictures/` checks a picture and places it on a page.
- `text/` sets a text, and the banner. Both write their PDF with `writer.py`, on a page of `page.py`.
- `postscript.py` runs Ghostscript, and `office/` runs LibreOffice.

The table of formats names the module for each. It is imported when it is needed, so that a photo does not
wait for the font library.
"""

from importlib import import_module
from typing import BinaryIO

from msgspec.structs import replace

from ..formats import FORMATS
from ..layout import rolls
from ..tasks import Allowance, Banner, DocumentError, Layout, Paper, Source


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    """Write the document to `out` as a PDF, and return any warnings.

    Pictures and text are set on `layout.paper`, with orientation and scaling applied.
    """
    row = FORMATS.get(described.format)
    if not (row and row.converter.startswith("to_pdf.")):
        raise DocumentError(f"{described.format} cannot be converted to PDF.", "unsupported-document-format")
    source.seek(0)
    if not row.is_placed:  # it takes the paper only if it names no size, and a roll's would not do
        layout = replace(layout, paper=rolls.page_of(layout.paper))
    converter = import_module(f"..{row.converter}", __package__)
    return tuple(converter.to_pdf(source, out, described, layout, allowance))


def count_pages(source: BinaryIO, described: Source, layout: Layout, allowance: Allowance) -> int | None:
    """Count the pages of the document, or return None if that cannot be done without converting it."""
    row = FORMATS.get(described.format)
    if not (row and row.counter.startswith("to_pdf.")):
        return None
    source.seek(0)
    counter = import_module(f"..{row.counter}", __package__)
    pages: int | None = counter.count_pages(source, described, layout, allowance)
    return pages


def banner(out: BinaryIO, banner: Banner, paper: Paper) -> tuple[str, ...]:
    """Write the banner as a PDF of one page, and return any warnings."""
    from .text import job_sheet

    return job_sheet.write(out, banner, paper)
