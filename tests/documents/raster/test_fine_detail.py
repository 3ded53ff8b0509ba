"""What is small, thin or pale, on a page of one square inch."""

import math
import random

import numpy as np
import pytest

from ippserver.documents.formats import PWG_RASTER
from ippserver.documents.tasks import Paper, TargetFormat
from tests.documents.raster.rasters import from_pdf, grey_picture, helvetica, libcups, pdf_of

INCH = Paper("custom_inch_1x1in", 2540, 2540)
TEXT = "BT /F 6 Tf 4 30 Td (Small print, 0123) Tj ET"
# Each is 60 points long and `{0}` thick, from the origin to the right.
RULES = {
    "stroke": "{0} w 0 0 m 60 0 l S",
    "rectangle": "0 0 60 {0} re f",
    "part of a path": "0 0 30 {0} re 30 0 30 {0} re f",
    "squeezed stroke": "1 0 0 {0} 0 0 cm 0 0 m 60 0 l S",
}


@pytest.fixture
def ink_of(tmp_path):
    """Gives the share of ink at each dot."""

    def draw(content, colour_type="black_1", dpi=300, change=helvetica, **options):
        target = TargetFormat(PWG_RASTER, (dpi, dpi), colour_type, **options)
        [page] = libcups(from_pdf(pdf_of(content, size=(72, 72), change=change), target, INCH), tmp_path)
        if page.bits == 1:
            return np.unpackbits(page.lines, axis=1)[:, :dpi]
        return 1 - page.lines[:, :: page.colours] / 255

    return draw


def longest_gap(ink, angle):
    """In points, along a rule through the middle of the page."""
    rows, columns = (np.array(np.nonzero(ink)) + 0.5) * 72 / len(ink) - 36
    along = np.sort(columns * math.cos(angle) - rows * math.sin(angle))
    return np.diff(along, prepend=-30, append=30).max()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("colour_type", "dpi"), [("black_1", 203), ("black_1", 600), ("sgray_8", 300)])
def test_a_thin_pale_rule_is_unbroken_at_any_angle(rule, colour_type, dpi, ink_of):
    chance = random.Random(13)
    for degrees in (0, 90, 45, 135, *(chance.uniform(0, 180) for _ in range(4))):
        for thickness, grey in ((0.1, 0.6), (0.25, 0.75), (0.5, 0.9), (1, 0.85)):
            angle, shift = math.radians(degrees), chance.random()
            cos, sin = math.cos(angle), math.sin(angle)
            turn = f"{cos:f} {sin:f} {-sin:f} {cos:f} 36 36 cm 1 0 0 1 -30 {shift:f} cm"
            ink = ink_of(f"{grey} g {grey} G {turn} {RULES[rule].format(thickness)}", colour_type, dpi)
            assert longest_gap(ink, angle) < 2.5, (degrees, thickness, grey)


def test_a_pale_hairline_shows_on_a_tint(ink_of):
    ink = ink_of("0.95 g 0 0 72 72 re f 0.75 G 0 w 0 36.1 m 72 36.1 l S")
    assert ink[149].mean() > 0.75
    assert ink[160:].mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(("grey", "share"), [(0.5, 1), (0.75, 0.9), (0.9, 0.55)])
def test_small_pale_text_keeps_enough_of_its_dots_to_be_read(grey, share, ink_of):
    black, pale = ink_of(TEXT), ink_of(f"{grey} g {TEXT}")
    assert pale.sum() >= share * black.sum() > 0
    assert (pale <= black).all()


@pytest.mark.parametrize("grey", [0.75, 0.9, 0.95])
@pytest.mark.parametrize("height", [2, 6, 40])
def test_a_pale_area_stays_pale(grey, height, ink_of):
    ink = ink_of(f"{grey} g 6 6 60 {height} re f")
    tone = ink.sum() / (60 * height * (300 / 72) ** 2)
    assert 0.5 * (1 - grey) < tone < 1.2 * (1 - grey)


def test_a_picture_keeps_its_faint_lines_and_is_not_darkened(ink_of):
    pixels = np.full((100, 150), 255, np.uint8)
    pixels[5::20] = 230
    ink = ink_of("0 36 -24 0 48 12 cm /P Do", change=grey_picture(pixels))
    assert ink.any(axis=0).sum() == 5
    assert ink.sum() == pytest.approx(5 * 150 * 0.1, rel=0.15)


@pytest.mark.parametrize("colour_type", ["sgray_8", "srgb_8"])
def test_edges_have_no_greys_unless_the_resolution_is_low(colour_type, ink_of):
    content = f"{TEXT} 5 5 m 60 20 l S 5 50 m 60 45 l 50 70 l 5 65 l f"
    assert set(np.unique(ink_of(content, colour_type))) == {0, 1}
    assert len(np.unique(ink_of(content, colour_type, 150))) > 50


@pytest.mark.parametrize(
    ("per_inch", "quality", "smoothed"),
    [(200, "normal", False), (200, "high", True), (120, "normal", True), (700, "normal", True)],
)
def test_only_a_fine_picture_that_is_enlarged_has_its_pixels_repeated(per_inch, quality, smoothed, ink_of):
    pixels = np.random.default_rng(2).integers(0, 2, (per_inch, per_inch), np.uint8) * 255
    ink = ink_of("72 0 0 72 0 0 cm /P Do", "sgray_8", change=grey_picture(pixels), quality=quality)
    assert (len(np.unique(ink)) > 2) == smoothed
