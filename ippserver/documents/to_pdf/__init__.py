"""This package turns JPEG, PNG, text and PostScript into PDF. Only workers may use it: all of it blocks.

- `pictures/` checks a picture and places it on a page.
- `text/` sets a text, and the banner.
- `postscript.py` runs Ghostscript. The others write their PDF with `writer.py`, on a page of `page.py`.

A format's module is imported when it is needed, so that a photo does not wait for the font library.
"""

from typing import BinaryIO

from ..formats import JPEG, PNG, POSTSCRIPT, TEXT
from ..layout import rolls
from ..tasks import Allowance, Banner, DocumentError, Layout, Paper, Source


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    """Write the document to `out` as a PDF, and return any warnings.

    Pictures and text are set on `layout.paper`, with orientation and scaling applied.
    """
    source.seek(0)
    if described.format == TEXT:
        from .text import typesetting

        return typesetting.to_pdf(source, out, described, layout, allowance)
    if described.format == POSTSCRIPT:
        from . import postscript

        return postscript.to_pdf(source, out, rolls.page_of(layout.paper), allowance)
    if described.format == JPEG:
        from .pictures import jpeg, placing

        return placing.to_pdf(jpeg.read(source, allowance), out, layout)
    if described.format == PNG:
        from .pictures import placing, png

        return placing.to_pdf(png.read(source, allowance), out, layout)
    raise DocumentError(f"{described.format} cannot be converted to PDF.", "unsupported-document-format")


def count_pages(source: BinaryIO, described: Source, layout: Layout, allowance: Allowance) -> int | None:
    """Count the pages of the document, or return None if that cannot be done without converting it."""
    source.seek(0)
    if described.format == TEXT:
        from .text import typesetting

        return typesetting.count_pages(source, described, layout, allowance)
    if described.format == POSTSCRIPT:
        from . import postscript

        return postscript.count_pages(source)
    return 1 if described.format in (JPEG, PNG) else None


def banner(out: BinaryIO, banner: Banner, paper: Paper) -> None:
    """Write the banner as a PDF of one page."""
    from .text import job_sheet

    job_sheet.write(out, banner, paper)
