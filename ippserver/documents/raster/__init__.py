"""This package turns PWG Raster and Apple Raster into PDF and back, and PDF into PCL.

To PDF, `decoding.py` expands each page's lines and `raster_to_pdf.py` makes an image of them.

From PDF, `pdf_to_raster.py` opens each page (`reading.py`), chooses its paper (`papers.py`), draws it as
suits its contents (`rendering.py`, `contents.py`), converts its colours (`samples.py`, or `dithering.py` for
one bit) and compresses it (`packing.py`). `ahead.py` shares the pages among the cores that `spare.py` finds.

`headers.py` has the page headers of both rasters, and `pcl.py` the commands of PCL.

Only workers may use it: all of it blocks. Reading needs only the standard library, so the renderer is
imported when it is needed.
"""

from collections.abc import Callable
from typing import BinaryIO

from ..tasks import Allowance, Layout, TargetFormat
from .raster_to_pdf import count_pages, to_pdf

__all__ = ["count_pages", "from_pdf", "to_pdf"]


def from_pdf(
    pdf: BinaryIO,
    out: BinaryIO,
    target: TargetFormat,
    layout: Layout,
    allowance: Allowance,
    *,
    page_written: Callable[[], None] = lambda: None,
) -> None:
    """Write a PDF as a raster or as PCL.

    The PDF is already laid out: of `layout`, only the papers, the sides and the copies are used.
    `page_written` is called after each whole page has been written to `out`, in order. `out` is not flushed.
    Later pages may be drawn by forked processes, which have all ended when this returns or raises.
    """
    from . import pdf_to_raster

    pdf_to_raster.from_pdf(pdf, out, target, layout, allowance, page_written)
