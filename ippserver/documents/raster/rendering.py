"""This module draws the pages of a PDF with PDFium."""

import ctypes
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import BinaryIO

import numpy as np
import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from ..pdf_fonts import substitutes
from ..tasks import UNPRINTABLE, DocumentError, Paper
from ..to_pdf.page import POINTS
from .headers import Bitmap
from .packing import Pixels
from .papers import is_size

# PDFium keeps every object that it has read, pictures too, until the document is closed.
_PAGES_PER_OPENING = 5
# CMYK's black is drawn as a dark grey, and text in it must not get white specks.
_SOLID_BELOW = 40
_ANTICLOCKWISE = 3  # quarter turns clockwise; this is `landscape` (RFC 8011, 5.2.10)


class Page:
    """A Page is an open page of a PDF, ready to be drawn. Its size is in hundredths of a millimetre."""

    def __init__(self, page: pdfium.PdfPage) -> None:
        self._page = page
        self.width, self.height = (round(side / POINTS) for side in page.get_size())

    def draw(self, paper: Paper, bitmap: Bitmap, *, grey: bool = False) -> Pixels:
        """Draw the page in the middle of the paper, turned and shrunk where it must be.

        For a bitmap of one bit a pixel, the result is grey and is still to be dithered.
        """
        width, height = self.width, self.height
        turned = (width - height) * (paper.width - paper.height) < 0
        if turned:
            width, height = height, width
        scale = 1 if is_size(paper, width, height) else min(1, paper.width / width, paper.height / height)
        across = max(1, round(bitmap.width * scale * width / paper.width))
        along = max(1, round(bitmap.height * scale * height / paper.height))
        left, top = int((bitmap.width - across) / 2), int((bitmap.height - along) / 2)

        flags = raw.FPDF_ANNOT | raw.FPDF_PRINTING  # annotations, if they are meant for paper
        if bitmap.depth == 1:
            # Grey edges would be dithered into ragged ones.
            flags |= raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHPATH
        if bitmap.space.colours > 1 and not grey:
            pixels: Pixels = np.full((bitmap.height, bitmap.width), 0xFFFFFFFF, np.uint32)
            form, flags = raw.FPDFBitmap_BGRx, flags | raw.FPDF_REVERSE_BYTE_ORDER
        else:
            pixels, form = np.full((bitmap.height, bitmap.width), 0xFF, np.uint8), raw.FPDFBitmap_Gray
        memory = ctypes.c_void_p(pixels.ctypes.data)
        canvas = raw.FPDFBitmap_CreateEx(bitmap.width, bitmap.height, form, memory, pixels.strides[0])
        if not canvas:
            raise DocumentError("The page is too large to draw.", UNPRINTABLE)
        try:
            placing = (left, top, across, along, _ANTICLOCKWISE if turned else 0, flags)
            raw.FPDF_RenderPageBitmap(canvas, self._page, *placing)
            if self._page.formenv:
                self._hide_what_is_for_the_screen()
                raw.FPDF_FFLDraw(self._page.formenv, canvas, self._page, *placing)
        finally:
            raw.FPDFBitmap_Destroy(canvas)
        return pixels

    def _hide_what_is_for_the_screen(self) -> None:
        """Hide the annotations that have no Print flag (ISO 32000-1, 12.5.3).

        PDFium draws fields as a viewer shows them, whatever that flag says.
        """
        for index in range(raw.FPDFPage_GetAnnotCount(self._page)):
            if annotation := raw.FPDFPage_GetAnnot(self._page, index):
                flags = raw.FPDFAnnot_GetFlags(annotation) & ~raw.FPDF_ANNOT_FLAG_NOVIEW
                hidden = 0 if flags & raw.FPDF_ANNOT_FLAG_PRINT else raw.FPDF_ANNOT_FLAG_HIDDEN
                raw.FPDFAnnot_SetFlags(annotation, flags | hidden)
                raw.FPDFPage_CloseAnnot(annotation)


def count_pages(pdf: BinaryIO) -> int:
    with _opened(pdf) as document:
        return len(document)


def pages(pdf: BinaryIO, count: int) -> Iterator[Page]:
    """Yield the first `count` pages. A page can be drawn only until the next is asked for."""
    for first in range(0, count, _PAGES_PER_OPENING):
        with _opened(pdf) as document:
            for index in range(first, min(count, first + _PAGES_PER_OPENING)):
                with closing(document[index]) as page:
                    yield Page(page)


def dithered(grey: Pixels) -> Pixels:
    """Dither by Floyd and Steinberg's error diffusion, to eight pixels an octet with a set bit for ink."""
    ink = np.zeros((len(grey), (grey.shape[1] + 7) // 8), np.uint8)
    # Diffusion is slow and much of a page is blank, so each stretch of marked lines is done by itself.
    marked = grey.min(axis=1) < 0xFF
    for top, bottom in np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2):
        lines = grey[top:bottom]
        white = np.asarray(Image.fromarray(lines * (lines >= _SOLID_BELOW)).convert("1"))
        ink[top:bottom] = np.packbits(~white, axis=1)
    return ink


@contextmanager
def _opened(pdf: BinaryIO) -> Iterator[pdfium.PdfDocument]:
    substitutes.install()
    pdf.seek(0)
    try:
        with closing(pdfium.PdfDocument(pdf)) as document:
            document.init_forms()
            yield document
    except pdfium.PdfiumError as error:
        if error.err_code == raw.FPDF_ERR_PASSWORD:
            raise DocumentError("The PDF needs a password.", "document-password-error") from error
        raise DocumentError("The PDF is damaged and cannot be drawn.") from error
