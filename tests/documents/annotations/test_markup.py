import numpy
import pikepdf
import pytest

from tests.documents.annotations.samples import (
    AS_POPPLER,
    QUAD,
    extent,
    flattened,
    page_with,
    picture,
    pictures,
    printed,
    unicode,
)
from tests.documents.layout.samples import saved


def near(*numbers):
    return pytest.approx(numbers, abs=1.01)


def strays(ours, theirs):
    """Counts the pixels that are unlike all those within one step in the other picture."""
    steps = [(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)]
    shifted = numpy.array([numpy.roll(theirs, step, (0, 1)) for step in steps])
    return int(((ours < shifted.min(axis=0) - 70) | (ours > shifted.max(axis=0) + 70)).any(axis=2).sum())


def test_markup_and_fields_are_drawn_as_poppler_draws_them():
    pdf = pikepdf.new()
    for entries in AS_POPPLER.values():
        page_with(entries, pdf=pdf, content="0 g 78 2 4 40 re f")
    data, warnings = flattened(pdf)
    [bare] = pictures(saved(page_with(content="0 g 78 2 4 40 re f")), 108)
    assert warnings == ()
    differing = {}
    for name, ours, theirs in zip(AS_POPPLER, pictures(data, 108), pictures(saved(pdf), 108), strict=True):
        assert strays(theirs, bare) > 30, name
        if (count := strays(ours, theirs) + strays(theirs, ours)) > 10:
            differing[name] = count
    assert differing == {}


@pytest.mark.parametrize(
    ("entries", "box"),
    [
        ("/Subtype/Text/Name/Comment", (10, 46, 34, 70)),
        ("/Subtype/Text/Name/Unheard-of/C[1 1 0]", (10, 46, 34, 70)),
        ("/Subtype/FileAttachment/Rect[10 10 34 34]", (10, 10, 34, 34)),
        ("/Subtype/Sound/Name/Mic/Rect[10 10 34 34]", (10, 10, 34, 34)),
        ("/Subtype/Caret/Rect[10 10 20 20]", (11, 10, 19, 17)),
        (f"/Subtype/Redact{QUAD}", (20, 30, 140, 55)),
        ("/Subtype/Square/RD[1 2 3 4]", (11, 12, 147, 66)),
        ("/Subtype/Ink/InkList[[50 50]]/BS<</W 6>>", (47, 47, 53, 53)),
        ("/Subtype/Line/L[20 20 140 20]/LL 25/LLO 10", (20, 30, 140, 45)),
        ("/Subtype/Underline/QuadPoints[20 30 140 30 140 55 20 55]", (20, 30, 140, 30)),
        ("/Subtype/Underline/QuadPoints[60 10 60 70 80 10 80 70]", (80, 10, 80, 70)),
        ("/Subtype/StrikeOut", (10, 40, 150, 40)),
        ("/Subtype/FreeText/RD[60 30 0 0]/CL[15 15 40 55 70 55]/LE/OpenArrow", (15, 15, 150, 70)),
    ],
)
def test_what_poppler_leaves_out_or_misplaces_is_where_the_annotation_says(entries, box):
    assert extent(picture(page_with(entries))) == near(*box)


@pytest.mark.parametrize(
    ("entries", "lines"),
    [
        ("/Subtype/Stamp/Name/NotApproved", ["NOT APPROVED"]),
        ("/Subtype/FreeText/RC(<p>one &amp; <b>two</b></p><p>three</p>)", ["one & two", "three"]),
        (f"/Subtype/FreeText/Contents{unicode('Zażółć')}", ["Zażółć"]),
        ("/Subtype/FreeText/Contents(\\) Tj \\(x\\\\)", [") Tj (x\\"]),
        (f"/Subtype/Line/L[10 40 150 40]/Cap true/Contents{unicode('12 см')}", ["12 см"]),
    ],
)
def test_the_words_of_markup_are_printed(entries, lines):
    assert printed(page_with(entries)) == lines


def test_free_text_takes_its_size_and_colour_from_its_style():
    pixels = picture(
        page_with("/Subtype/FreeText/BS<</W 0>>/DS(font: Arial 40pt; color:#FF0000)/Contents(H)")
    )
    assert extent(pixels)[1::2] == near(30, 59)
    assert pixels.reshape(-1, 3).min(axis=0).tolist() == [255, 0, 0]


def test_a_transparent_colour_draws_nothing():
    kinds = ("Square", "Line/L[0 0 90 90]", "Highlight", "Link/Border[0 0 1]", "Ink/InkList[[0 0 90 90]]")
    assert extent(picture(page_with(*(f"/Subtype/{kind}/C[]" for kind in kinds)))) is None
