"""This module draws a page of a PDF with PDFium.

Edges are drawn sharp, as Ghostscript draws them for CUPS. A printer screens the greys of a smoothed edge into
a ragged one, and they double the size of a page of text.
"""

import ctypes
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from ..tasks import UNPRINTABLE, DocumentError, Paper, TargetFormat
from ..to_pdf.page import POINTS
from .contents import Picture, contents_of
from .headers import Bitmap
from .packing import Pixels
from .papers import is_size

_ANTICLOCKWISE = 3  # quarter turns clockwise; this is `landscape` (RFC 8011, 5.2.10)
_SHARP_FROM = 200  # dots per inch; with fewer, small type needs its greys
_FINE_PICTURE = 150  # pixels per inch; finer ones are not seen one by one
_LONGEST_BAND = 1 << 14  # lines; PDFium loses the paths far down a long roll that is drawn at once
_COMPARED = 1 << 23  # pixels that are drawn a second time at once


class Drawing(NamedTuple):
    """A Drawing is the pixels of a page, and where among them its pictures lie."""

    pixels: Pixels
    pictures: list[Picture]


class _Placing(NamedTuple):
    """This says where the page lies on the bitmap, in the order that PDFium takes."""

    left: int
    top: int
    width: int
    height: int
    turns: int


class Page:
    """A Page is an open page of a PDF, ready to be drawn. Its size is in hundredths of a millimetre."""

    def __init__(self, page: pdfium.PdfPage) -> None:
        self._page = page
        self.width, self.height = (round(side / POINTS) for side in page.get_size())

    def draw(self, paper: Paper, bitmap: Bitmap, target: TargetFormat) -> Drawing:
        """Draw the page in the middle of the paper, turned and shrunk where it must be.

        For a bitmap of one bit a pixel, the result is grey and is still to be dithered.
        """
        placing = self._placing(paper, bitmap)
        contents = contents_of(self._page, self._to_dots(placing))
        flags = raw.FPDF_ANNOT | raw.FPDF_PRINTING  # annotations, if they are meant for paper
        sharp = bitmap.depth == 1 or min(bitmap.resolution) >= _SHARP_FROM
        if sharp:
            flags |= raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHPATH
        if target.quality != "high" and _need_no_smoothing(contents.pictures, bitmap):
            flags |= raw.FPDF_RENDER_NO_SMOOTHIMAGE
        if self._page.formenv:
            self._hide_what_is_for_the_screen()

        element = np.uint32 if bitmap.space.colours > 1 and not target.grey else np.uint8
        pixels: Pixels = np.empty((bitmap.height, bitmap.width), element)
        for top, band in _bands(pixels, _LONGEST_BAND):
            self._draw_band(band, top, placing, flags)
        if sharp and contents.slivers:
            for top, band in _bands(pixels, min(_LONGEST_BAND, max(1, _COMPARED // bitmap.width))):
                smooth = np.empty_like(band)
                self._draw_band(smooth, top, placing, flags & ~raw.FPDF_RENDER_NO_SMOOTHPATH)
                _restore_slivers(band, smooth)
        return Drawing(pixels, contents.pictures)

    def _placing(self, paper: Paper, bitmap: Bitmap) -> _Placing:
        width, height = self.width, self.height
        turned = (width - height) * (paper.width - paper.height) < 0
        if turned:
            width, height = height, width
        scale = 1 if is_size(paper, width, height) else min(1, paper.width / width, paper.height / height)
        across = max(1, round(bitmap.width * scale * width / paper.width))
        along = max(1, round(bitmap.height * scale * height / paper.height))
        left, top = int((bitmap.width - across) / 2), int((bitmap.height - along) / 2)
        return _Placing(left, top, across, along, _ANTICLOCKWISE if turned else 0)

    def _to_dots(self, placing: _Placing) -> pdfium.PdfMatrix:
        """Return the matrix from the page to the bitmap. PDFium tells only in whole dots where points go."""
        far, x, y, points = 10_000, ctypes.c_int(), ctypes.c_int(), []
        for point in ((0, 0), (far, 0), (0, far)):
            raw.FPDF_PageToDevice(self._page, *placing, *point, x, y)
            points.append((x.value, y.value))
        (e, f), *others = points
        return pdfium.PdfMatrix(*(step / far for x, y in others for step in (x - e, y - f)), e, f)

    def _draw_band(self, band: Pixels, top: int, placing: _Placing, flags: int) -> None:
        """Draw the lines of the bitmap from `top` on."""
        band.view(np.uint8).fill(0xFF)
        form = raw.FPDFBitmap_Gray
        if band.itemsize > 1:
            form, flags = raw.FPDFBitmap_BGRx, flags | raw.FPDF_REVERSE_BYTE_ORDER
        memory = ctypes.c_void_p(band.ctypes.data)
        canvas = raw.FPDFBitmap_CreateEx(band.shape[1], len(band), form, memory, band.strides[0])
        if not canvas:
            raise DocumentError("The page is too large to draw.", UNPRINTABLE)
        try:
            placing = placing._replace(top=placing.top - top)
            raw.FPDF_RenderPageBitmap(canvas, self._page, *placing, flags)
            if self._page.formenv:
                raw.FPDF_FFLDraw(self._page.formenv, canvas, self._page, *placing, flags)
        finally:
            raw.FPDFBitmap_Destroy(canvas)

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


def _bands(pixels: Pixels, lines: int) -> Iterator[tuple[int, Pixels]]:
    return ((top, pixels[top : top + lines]) for top in range(0, len(pixels), lines))


def _need_no_smoothing(pictures: list[Picture], bitmap: Bitmap) -> bool:
    """Tell whether all the pictures are fine, and yet enlarged, so that repeating their pixels will do.

    Repeated pixels pack well. A picture that is reduced must be smoothed, or it loses its thin lines.
    """
    most = min(bitmap.resolution) / _FINE_PICTURE + 0.01
    return bool(pictures) and all(1 <= dots <= most for one in pictures for dots in one.enlargement)


def _restore_slivers(sharp: Pixels, smooth: Pixels) -> None:
    """Put back the shapes that cover no dot by half, and so are missing from a sharp drawing.

    They are where the smooth drawing differs although the sharp one has no edge.
    """
    flat, width = sharp.ravel(), sharp.shape[1]
    places = np.flatnonzero(sharp != smooth)
    for step in (1, -1, width, -width, width + 1, -width - 1, width - 1, 1 - width):
        places = places[flat.take(places + step, mode="clip") == flat[places]]
    flat[places] = smooth.ravel()[places]
