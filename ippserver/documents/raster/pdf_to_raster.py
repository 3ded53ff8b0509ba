"""This module writes a PDF as a raster or as PCL, for a printer that has no PDF interpreter."""

from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from ..formats import APPLE_RASTER, PCL
from ..tasks import UNPRINTABLE, Allowance, DocumentError, Layout, Paper, TargetFormat
from ..to_pdf.limits import check_pages, check_pixels
from . import headers, pcl, rendering
from .headers import Bitmap, PageOptions, Space
from .packing import raster_lines
from .papers import paper_for
from .rendering import Page, dithered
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
    count = rendering.count_pages(pdf)
    check_pages(count, allowance)
    pages = rendering.pages(pdf, count)
    if target.format == PCL:
        out.writelines(_pcl(_reported(pages, page_written), target, layout, allowance))
    else:
        total = count * layout.copies
        out.writelines(_raster(_reported(pages, page_written), total, target, layout, allowance))


def _reported(pages: Iterable[Page], page_written: Callable[[], None]) -> Iterator[Page]:
    for page in pages:
        yield page
        page_written()  # the next page is asked for only when all of this one is written


def _raster(
    pages: Iterable[Page], count: int, target: TargetFormat, layout: Layout, allowance: Allowance
) -> Iterator[bytes]:
    resolution, colour_type = target.resolution, target.colour_type
    if target.format == APPLE_RASTER:
        # It has one resolution for both directions, and no type of one bit.
        resolution = (min(resolution), min(resolution))
        colour_type = "sgray_8" if colour_type == "black_1" else colour_type
        pack = headers.pack_apple
        yield headers.APPLE_MAGIC + count.to_bytes(4, "big")
    else:
        pack = headers.pack_pwg
        yield headers.PWG_MAGIC
    for index, page in enumerate(pages):
        paper = paper_for(page.width, page.height, layout.paper)
        bitmap = _bitmap(paper, resolution, colour_type, allowance)
        if index % 2:
            bitmap = bitmap._replace(
                transforms=_BACK_TRANSFORMS.get((layout.sides, target.sheet_back), (1, 1))
            )
        yield pack(bitmap, PageOptions(paper, layout.sides, target.quality, count))
        yield from _raster_page(page, paper, bitmap, target.grey)


def _raster_page(page: Page, paper: Paper, bitmap: Bitmap, grey: bool) -> Iterator[bytes]:
    across, along = bitmap.transforms
    pixels = page.draw(paper, bitmap, grey=grey)[::along, ::across]
    if bitmap.depth > 1:
        return raster_lines(pixels, lambda runs: samples(runs, bitmap))
    ink = dithered(pixels)
    return raster_lines(ink if bitmap.space is Space.BLACK else ~ink)


def _pcl(
    pages: Iterable[Page], target: TargetFormat, layout: Layout, allowance: Allowance
) -> Iterator[bytes]:
    dots, selected = pcl.nearest_resolution(min(target.resolution)), None
    yield pcl.begin(layout.sides)
    for page in pages:
        paper = paper_for(page.width, page.height, layout.paper)
        if not pcl.has_code(paper) and not layout.paper.roll:
            paper = layout.paper
        if paper != selected:
            selected = paper
            yield pcl.select(paper)
        bitmap = _bitmap(paper, (dots, dots), "black_1", allowance)
        yield from pcl.page(dithered(pcl.logical_page(page.draw(paper, bitmap), paper, dots)), dots)
    yield pcl.RESET


def _bitmap(paper: Paper, resolution: tuple[int, int], colour_type: str, allowance: Allowance) -> Bitmap:
    # Rounded down, as libcups does.
    width, height = paper.width * resolution[0] // 2540, paper.height * resolution[1] // 2540
    if width < 1 or height < 1:
        raise DocumentError("A page is smaller than one dot of the printer.", UNPRINTABLE)
    check_pixels(width, height, allowance)
    space, _, depth = colour_type.rpartition("_")
    return Bitmap(width, height, resolution, _SPACES[space], int(depth), device_space=space in _DEVICE_SPACES)
