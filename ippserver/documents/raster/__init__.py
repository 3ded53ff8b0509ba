"""PWG Raster and Apple Raster to PDF and back, and PDF to PCL. For worker processes only: all of it blocks.

Reading needs only the standard library, so the renderer is imported when it is needed.
"""

from typing import BinaryIO

from ..tasks import Allowance, Layout, Target
from .reading import count_pages, to_pdf

__all__ = ["count_pages", "from_pdf", "to_pdf"]


def from_pdf(pdf: BinaryIO, out: BinaryIO, target: Target, layout: Layout, allowance: Allowance) -> None:
    """The PDF is already laid out: of `layout`, only the paper and the sides are used."""
    from . import writing

    writing.from_pdf(pdf, out, target, layout, allowance)
