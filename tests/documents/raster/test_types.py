"""Each type of raster, as readers that are not ours see it."""

import numpy as np
import pytest

from ippserver.documents.formats import APPLE_RASTER, PWG_RASTER
from ippserver.documents.tasks import TargetFormat
from tests.documents.raster.rasters import MARKS, from_pdf, libcups, pdf_of

# White paper, and patches of red, green, blue, grey and black along its top.
PATCHES = " ".join(
    f"{colour} rg {40 * at} 400 40 32 re f"
    for at, colour in enumerate(["1 0 0", "0 1 0", "0 0 1", "0.4 0.4 0.4", "0 0 0"], 1)
)
RGB = [(255, 255, 255), (255, 0, 0), (0, 255, 0), (0, 0, 255), (102, 102, 102), (0, 0, 0)]
ADOBE_RGB = [(255, 255, 255), (219, 0, 0), (144, 255, 60), (0, 0, 250), (102, 102, 102), (0, 0, 0)]
CMYK = [(0, 0, 0, 0), (0, 255, 255, 0), (255, 0, 255, 0), (255, 255, 0, 0), (0, 0, 0, 153), (0, 0, 0, 255)]
GREY = [(255,), (76,), (150,), (28,), (102,), (0,)]
BLACK = [(255 - level,) for (level,) in GREY]
BOTH = (PWG_RASTER, APPLE_RASTER)
# The formats that have it, libcups's number for it, and the patches in it.
SPACES = {
    "srgb": (BOTH, 19, RGB),
    "rgb": (BOTH, 1, RGB),
    "adobe-rgb": (BOTH, 20, ADOBE_RGB),
    "cmyk": (BOTH, 6, CMYK),
    "sgray": (BOTH, 18, GREY),
    "gray": ([APPLE_RASTER], 0, GREY),
    "black": ([PWG_RASTER], 3, BLACK),
}
CASES = [(format, space) for space, (formats, *_) in SPACES.items() for format in formats]


def patches(page):
    levels = page.lines.view(f"u{page.depth // 8}").reshape(page.height, page.width, -1)
    return levels[10, 20:240:40] / (257 if page.depth == 16 else 1)


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize(("format", "space"), CASES)
def test_libcups_reads_each_type_with_its_colours(format, space, depth, tmp_path):
    _, code, expected = SPACES[space]
    pages = libcups(
        from_pdf(pdf_of(PATCHES, PATCHES), TargetFormat(format, (72, 72), f"{space}_{depth}")), tmp_path
    )
    assert [(page.space, page.depth, page.colours) for page in pages] == [(code, depth, len(expected[0]))] * 2
    assert abs(patches(pages[1]) - expected).max() <= 1


@pytest.mark.parametrize("kind", ["srgb_8", "rgb_16", "adobe-rgb_8", "cmyk_8"])
def test_a_monochrome_job_is_grey_in_a_type_with_colour(kind, tmp_path):
    [page] = libcups(from_pdf(pdf_of(PATCHES), TargetFormat(PWG_RASTER, (72, 72), kind, grey=True)), tmp_path)
    expected = [(0, 0, 0, *level) for level in BLACK] if kind == "cmyk_8" else GREY
    assert abs(patches(page) - expected).max() <= (6 if "adobe" in kind else 1)  # it has another gamma


def test_one_bit_of_grey_is_the_opposite_of_one_bit_of_black(tmp_path):
    [grey], [black] = (
        libcups(from_pdf(pdf_of(MARKS), TargetFormat(PWG_RASTER, (72, 72), kind)), tmp_path)
        for kind in ("sgray_1", "black_1")
    )
    assert (grey.space, grey.bits, grey.lines[0, 0]) == (18, 1, 255)
    assert np.array_equal(grey.lines, ~black.lines)


@pytest.mark.parametrize("kind", ["srgb_16", "adobe-rgb_16", "cmyk_8", "sgray_16"])
def test_pixels_that_differ_from_their_neighbours_keep_their_places(kind, tmp_path):
    chance = np.random.default_rng(5)
    dots = "".join(
        f"0 g {x} {y} 1 1 re f "
        for x, y in zip(chance.integers(0, 288, 900), [431, 430, 7] * 300, strict=True)
    )
    [page], [usual] = (
        libcups(from_pdf(pdf_of(dots), TargetFormat(PWG_RASTER, (72, 72), one)), tmp_path)
        for one in (kind, "sgray_8")
    )
    last = page.lines.reshape(432, 288, -1)[:, :, -1]
    assert np.array_equal(~last if kind == "cmyk_8" else last, usual.lines)
