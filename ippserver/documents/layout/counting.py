"""This module counts the pages of a document, loading only the libraries that its format needs."""

from typing import BinaryIO

from ..formats import APPLE_RASTER, PCLM, PDF, PWG_RASTER
from ..tasks import Allowance, Layout, Source


def count_pages(file: BinaryIO, source: Source, layout: Layout, allowance: Allowance) -> int | None:
    if source.format in (PDF, PCLM):
        from .opening import open_pdf

        with open_pdf(file, source.password) as pdf:
            return len(pdf.pages)
    if source.format in (PWG_RASTER, APPLE_RASTER):
        from ..raster import raster_to_pdf

        return raster_to_pdf.count_pages(file, allowance)
    from .. import to_pdf

    return to_pdf.count_pages(file, source, layout, allowance)
