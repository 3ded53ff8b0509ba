"""This module writes a PDF as a raster or as PCL, for a printer that has no PDF interpreter."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import BinaryIO

import numpy as np

from ..formats import APPLE_RASTER, PCL
from ..tasks import UNPRINTABLE, Allowance, DocumentError, Layout, Paper, TargetFormat
from ..to_pdf.limits import check_pages, check_pixels
from . import headers, pcl
from .ahead import coded_in_order
from .dithering import dithered
from .headers import Bitmap, PageOptions, Space
from .packing import raster_lines
from .papers import paper_for
from .reading import Pages
from .rendering import Page
from .samples import samples

# By the first part of a type's keyword (PWG 5102.4, table 12). The second is its bits per colour.
_SPACES = {
    "black": Space.BLACK,
    "sgray": Space.GRAY,
    "gray": Space.GRAY,
    "srgb": Space.RGB,
    "rgb": Space.RGB,
    "adobe-rgb": Space.ADOBE_RGB,
    "cmyk": Space.CMYK,
}
_DEVICE_SPACES = ("gray", "rgb")

# PWG 5102.4, table 9. All other backs are as fronts are.
_BACK_TRANSFORMS = {
    ("two-sided-long-edge", "flipped"): (1, -1),
    ("two-sided-long-edge", "rotated"): (-1, -1),
    ("two-sided-short-edge", "flipped"): (-1, 1),
    ("two-sided-short-edge", "manual-tumble"): (-1, -1),
}


def from_pdf(
    pdf: BinaryIO,
    out: BinaryIO,
    target: TargetFormat,
    layout: Layout,
    allowance: Allowance,
    page_written: Callable[[], None],
) -> None:
    with closing(Pages(pdf)) as pages:
        count, is_pcl = len(pages), target.format == PCL
        check_pages(count, allowance)

        def code(index: int) -> Iterator[bytes]:
            """Yield the setup of a page, which is its header or its choice of paper, and then its lines."""
            with pages.opened(index) as opened:
                page = Page(opened)
                paper = paper_for(page.width, page.height, layout)
                if is_pcl:
                    yield from _pcl_page(page, paper, target, allowance)
                else:
                    options = PageOptions(paper, layout.sides, target, count * layout.copies)
                    yield from _raster_page(page, options, allowance, is_back=index % 2 == 1)

        out.write(_beginning(target, layout, count * layout.copies))
        with closing(coded_in_order(code, count, allowance.memory)) as coded:
            last_setup = None
            for pieces in map(iter, coded):
                setup = next(pieces)
                if not (is_pcl and setup == last_setup):  # in PCL it would begin a new sheet
                    out.write(last_setup := setup)
                out.writelines(pieces)
                page_written()
        if is_pcl:
            out.write(pcl.RESET)


def _beginning(target: TargetFormat, layout: Layout, pages: int) -> bytes:
    if target.format == PCL:
        return pcl.begin(layout.sides, target.media_source)
    if target.format == APPLE_RASTER:
        return headers.APPLE_MAGIC + pages.to_bytes(4, "big")
    return headers.PWG_MAGIC


def _raster_page(page: Page, options: PageOptions, allowance: Allowance, *, is_back: bool) -> Iterator[bytes]:
    target = options.target
    resolution, colour_type, pack = target.resolution, target.colour_type, headers.pack_pwg
    if target.format == APPLE_RASTER:
        # It has one resolution for both directions, and no type of one bit.
        resolution = (min(resolution), min(resolution))
        colour_type = "sgray_8" if colour_type == "black_1" else colour_type
        pack = headers.pack_apple
    bitmap = _bitmap(options.paper, resolution, colour_type, allowance)
    if is_back:
        bitmap = bitmap._replace(transforms=_BACK_TRANSFORMS.get((options.sides, target.sheet_back), (1, 1)))
    drawing = page.draw(options.paper, bitmap, target)
    yield pack(bitmap, options)
    across, along = bitmap.transforms
    if bitmap.depth > 1:
        yield from raster_lines(drawing.pixels[::along, ::across], lambda runs: samples(runs, bitmap))
    else:
        ink = np.packbits(dithered(drawing, resolution)[::along, ::across], axis=1)
        yield from raster_lines(ink if bitmap.space is Space.BLACK else ~ink)


def _pcl_page(page: Page, paper: Paper, target: TargetFormat, allowance: Allowance) -> Iterator[bytes]:
    dots, setup = pcl.nearest_resolution(min(target.resolution)), pcl.select(paper)
    bitmap = _bitmap(paper, (dots, dots), "black_1", allowance)
    ink = dithered(page.draw(paper, bitmap, target), bitmap.resolution)
    yield setup
    yield from pcl.page(np.packbits(pcl.logical_page(ink, paper, dots), axis=1), dots)


def _bitmap(paper: Paper, resolution: tuple[int, int], colour_type: str, allowance: Allowance) -> Bitmap:
    # Rounded down, as libcups does.
    width, height = paper.width * resolution[0] // 2540, paper.height * resolution[1] // 2540
    if width < 1 or height < 1:
        raise DocumentError("A page is smaller than one dot of the printer.", UNPRINTABLE)
    check_pixels(width, height, allowance)
    space, _, depth = colour_type.rpartition("_")
    return Bitmap(width, height, resolution, _SPACES[space], int(depth), device_space=space in _DEVICE_SPACES)
