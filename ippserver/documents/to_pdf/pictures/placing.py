"""This module places a picture on a page."""

import struct
import warnings
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from PIL import ExifTags, Image

from ...layout import rolls
from ...tasks import Layout
from ..page import POINTS, Page
from ..writer import Writer, numbers

USUAL_DENSITY = 96.0  # pixels per inch, of a picture that does not say

# A4, Letter, Legal, A5, A3 and Ledger. A fax of an A4 page is 215 mm wide, hence the tolerance.
_SCANNED_SIZES = (
    (21000, 29700), (21590, 27940), (21590, 35560), (14800, 21000), (29700, 42000), (27940, 43180),
)  # fmt: skip
_SCAN_TOLERANCE = 0.03

# By EXIF orientation, the matrix that shows the stored unit square upright.
_UPRIGHT = {
    1: (1, 0, 0, 1, 0, 0),
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}
# By the number of colours, the space's name in PDF and in an ICC profile.
_SPACES = {1: ("/DeviceGray", b"GRAY"), 3: ("/DeviceRGB", b"RGB "), 4: ("/DeviceCMYK", b"CMYK")}


class Picture(NamedTuple):
    """A Picture is one checked picture, with its data in a form that PDF can hold."""

    size: tuple[int, int]
    colours: int
    encoding: str  # the entries of an image dictionary that say how to read `data`
    data: Iterable[bytes]
    density: tuple[float, float] | None
    orientation: int
    profile: bytes | None
    palette: bytes = b""
    warnings: tuple[str, ...] = ()


def exif_orientation(exif: bytes | None) -> int:
    """Return the EXIF orientation, or 1 for upright.

    Damaged metadata is no reason to refuse a sound picture.
    """
    tags = Image.Exif()
    try:
        with warnings.catch_warnings(action="ignore"):
            tags.load(exif or b"")
            orientation = tags.get(ExifTags.Base.Orientation)
    except (OSError, SyntaxError, ValueError, TypeError, struct.error):
        return 1
    return orientation if isinstance(orientation, int) and orientation in _UPRIGHT else 1


def to_pdf(picture: Picture, out: BinaryIO, layout: Layout) -> tuple[str, ...]:
    writer = Writer(out)
    add_page(writer, picture, layout)
    writer.finish()
    return picture.warnings


def add_page(writer: Writer, picture: Picture, layout: Layout, *, may_be_scan: bool = False) -> None:
    width, height = _natural_size(picture)
    layout = rolls.for_picture(layout, width, height)
    if may_be_scan and picture.density and (sheet := _scanned_sheet(width, height, layout)):
        page, scale = sheet, min(1, sheet.width / width, sheet.height / height)
    else:
        suits = width == height or (width > height) == (layout.paper.width > layout.paper.height)
        asked = None if layout.orientation == "none" else layout.orientation
        page = Page.of(layout.paper, asked or ("portrait" if suits else "landscape"))
        scale = _scale(width, height, page, layout)
    width, height = width * scale, height * scale
    x, y = (page.left + page.right - width) / 2, (page.bottom + page.top - height) / 2

    image = writer.add_stream(
        f"/Type/XObject/Subtype/Image/Width {picture.size[0]}/Height {picture.size[1]}"
        f"/ColorSpace {_colour_space(picture, writer)}{picture.encoding}",
        picture.data,
    )
    writer.add_page(
        page,
        f"/XObject<</Picture {image} 0 R>>",
        f"q {numbers(page.left, page.bottom, *page.room)} re W n {numbers(width, 0, 0, height, x, y)} cm "
        f"{numbers(*_UPRIGHT[picture.orientation])} cm /Picture Do Q",
    )


def _scanned_sheet(width: float, height: float, layout: Layout) -> Page | None:
    """Return the sheet that a picture is a scan of, or None if it has no paper's size.

    A scan has its margins in it, so it becomes a page as a PDF has them, and is not shrunk to add more.
    """
    if not layout.scaling.startswith("auto") or layout.orientation not in (None, "none", "portrait"):
        return None
    for size in ((layout.paper.width, layout.paper.height), *_SCANNED_SIZES):
        across, down = sorted((side * POINTS for side in size), reverse=width > height)
        if max(abs(width / across - 1), abs(height / down - 1)) <= _SCAN_TOLERANCE:
            return Page(across, down, 0, 0, across, down, upside_down=False)
    return None


def _natural_size(picture: Picture) -> tuple[float, float]:
    """Return the picture's size in points, once it is upright."""
    density = picture.density
    if not density or not all(10 <= each <= 10_000 for each in density):
        density = USUAL_DENSITY, USUAL_DENSITY
    across, down = map(float, density)  # EXIF gives fractions
    width, height = picture.size[0] * 72 / across, picture.size[1] * 72 / down
    return (height, width) if picture.orientation >= 5 else (width, height)


def _scale(width: float, height: float, page: Page, layout: Layout) -> float:
    """Return the scale that print-scaling asks for (PWG 5100.13).

    What reaches into the margins counts as larger than the sheet.
    """
    fit, fill = sorted((page.room[0] / width, page.room[1] / height))
    match layout.scaling:
        case "none":
            return 1
        case "fit":
            return fit
        case "fill":
            return fill
        case "auto" if fit < 1 and layout.paper.crops and not any(layout.paper.margins):
            return fill
    return min(fit, 1)


def _colour_space(picture: Picture, writer: Writer) -> str:
    space, signature = _SPACES[picture.colours]
    profile = picture.profile or b""
    if profile[16:20] == signature and profile[36:40] == b"acsp":
        space = f"[/ICCBased {writer.add_deflated(profile, f'/N {picture.colours}/Alternate{space}')} 0 R]"
    if picture.palette:
        return f"[/Indexed {space} {len(picture.palette) // 3 - 1} <{picture.palette.hex()}>]"
    return space
