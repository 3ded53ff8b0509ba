import io
from pathlib import Path

import numpy
import pikepdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pikepdf import Dictionary, Name

from ippserver.documents import annotations
from ippserver.documents.layout import drawing
from ippserver.documents.tasks import Paper, TargetFormat
from tests.documents.annotations.samples import (
    AS_POPPLER,
    FORM,
    STALE,
    TEXT,
    appearance,
    extent,
    first,
    flattened,
    page_with,
    picture,
    pictures,
)
from tests.documents.layout.samples import Bench, saved
from tests.documents.raster.rasters import libcups

SQUARE = "/Subtype/Square/IC[0]"
RASTER = TargetFormat("image/pwg-raster", (36, 36))


def test_a_line_with_no_appearance_reaches_a_raster(tmp_path):
    bench = Bench(tmp_path)
    data = Path(__file__).with_name("cases").joinpath("line-annotation.pdf").read_bytes()
    assert bench.convert(data, target=RASTER, paper=Paper("iso_a4_210x297mm", 21000, 29700)).warnings == ()
    [page] = libcups(bench.path.read_bytes(), tmp_path)
    assert extent(page.lines[..., None]) == pytest.approx((25, 300, 150, 375), abs=2)


@pytest.mark.parametrize(
    ("flags", "drawn"), [(4, True), (4 | 32, True), (4 | 1, True), (0, False), (6, False)]
)
def test_flags_decide_what_is_printed(flags, drawn):
    pdf = page_with(f"{SQUARE}/F {flags}")
    assert annotations.marks_paper(pdf.pages[0].obj) == drawn
    assert (extent(picture(pdf)) is not None) == drawn


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_an_appearance_is_placed_as_poppler_places_it(degrees):
    pdf = page_with("/Subtype/Stamp/Rect[60 25 90 45]/F 20", "/Subtype/Stamp/Rect[150 10 120 70]")
    pdf.pages[0].Rotate = degrees
    for annotation in pdf.pages[0].Annots:
        annotation.AP = Dictionary(
            N=appearance(pdf, "5 5 m 15 5 l 5 9 l f", "/BBox[5 5 15 9]/Matrix[0 2 -1 0 7 7]")
        )
    assert extent(ours := picture(pdf))
    assert abs(ours - pictures(saved(pdf))[0]).max() < 100


@pytest.mark.parametrize("hidden", [False, True])
def test_an_annotation_is_hidden_with_its_layer(hidden, tmp_path):
    pdf = page_with(SQUARE)
    first(pdf).OC = layer = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="answers"))
    pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary(OFF=[layer] * hidden))
    assert (extent(picture(pdf)) is None) == hidden
    (bench := Bench(tmp_path)).convert(pdf, target=RASTER)
    assert (libcups(bench.path.read_bytes(), tmp_path)[0].lines.min() == 255) == hidden


@pytest.mark.parametrize("pieces", [1, 2])
def test_what_the_page_leaves_unrestored_does_not_move_an_annotation(pieces):
    pdf = page_with(f"{SQUARE}/Rect[100 10 150 70]", content="2 0 0 2 0 0 cm q q 5 5 10 10 re")
    if pieces == 2:
        pdf.pages[0].contents_add(b"f")
    else:
        pdf.pages[0].Contents.write(pdf.pages[0].Contents.read_bytes() + b" f")
    pixels = picture(pdf)
    assert (extent(pixels[:, :50]), extent(pixels[:, 50:])) == ((10, 10, 30, 30), (50, 10, 100, 70))


def test_an_opaque_highlight_does_not_cover_the_text():
    pdf = page_with("/Subtype/Highlight", content="20 20 9 9 re f")
    first(pdf).AP = Dictionary(N=appearance(pdf, "1 1 0 rg 0 0 140 60 re f"))
    assert picture(pdf)[55, (25, 50)].tolist() == [[0, 0, 0], [255, 255, 0]]


def test_what_cannot_be_drawn_is_named_if_its_page_is_printed(tmp_path):
    pdf = page_with("/Subtype/Popup", "/Subtype/Screen", "/Subtype/Widget/FT/Sig/Rect[0 0 0 0]/V<<>>")
    page_with("/Subtype/3D", "/Subtype/Line", "/Subtype/Stamp/Name/Mine", SQUARE, pdf=pdf)
    bench = Bench(tmp_path)
    [warning] = bench.convert(pdf, number_up=2).warnings
    assert warning.endswith("left out: 3D on page 2, Line on page 2, Stamp on page 2.")
    assert bench.convert(pdf, pdf, page_ranges=((1, 1), (3, 3))).warnings == ()
    assert bench.convert(pdf, pdf, page_ranges=((4, 4),)).warnings == (warning,)


@pytest.mark.parametrize(
    ("fields", "needs", "warned"), [((), None, True), ((TEXT,), True, True), ((TEXT,), False, False)]
)
def test_a_dynamic_xfa_form_gives_a_warning_even_if_it_passes_through(fields, needs, warned, tmp_path):
    pdf = page_with(*fields, form=f"{FORM}/XFA[]")
    if needs:
        pdf.Root.NeedsRendering = True
    outcome = Bench(tmp_path).convert(pdf)
    assert outcome.unchanged
    assert ["XFA" in one for one in outcome.warnings] == [True] * warned


def test_a_pdf_with_only_links_is_drawn_without_being_rewritten(tmp_path, monkeypatch):
    pdf = page_with(
        "/Subtype/Link/BS<</W 0>>", "/Subtype/Link", "/Subtype/Link/F 0/Border[0 0 1]", f"{SQUARE}/F 0"
    )
    pdf.pages[0].MediaBox = [0, 0, 144, 216]
    monkeypatch.delattr(drawing, "draw")
    (bench := Bench(tmp_path)).convert(pdf, target=RASTER)
    assert numpy.min(libcups(bench.path.read_bytes(), tmp_path)[0].lines) == 255


KEYS = (
    "Rect C IC BS Border L LE LL Vertices InkList QuadPoints RD CL DA DS Contents CA Name Q MK AP AS"
    " V Opt I TI Ff MaxLen Parent Kids DR FT OC"
)
VALUES = (
    *("true", "-1", "0", "4096", "2147483647", "-99999999999.5", "()", "(\\377\\376a)", "/Off", "/#ff"),
    *("[]", "[0 0 0 0]", "[1 1 1.5 1.5]", "[[] [1] /a (b)]", "[0 0 9999999999 1 0 0 9999999999 1]", "<<>>"),
    *(
        "<</N<</a 1>>/W -1/S/D/D[0]/R 45/CA 1/BC 1/Font<</Helv<</Widths 1/Encoding[]>>>>>>",
        "(/#00 -0 Tf 9 g)",
    ),
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(list(AS_POPPLER.values())),
    st.dictionaries(
        st.sampled_from(KEYS.split()),
        st.sampled_from(VALUES),
        max_size=5,
    ),
    st.sampled_from([None, "", "BT /Helv Tf (a) Tj 1 Do [1] TJ /#ff 1 Tf Tm", "(cut short", "\xff\xfe BI"]),
)
def test_entries_of_any_type_give_a_sound_page(entries, changes, content):
    pdf = page_with(entries, form=STALE)
    if content is not None:
        first(pdf).AP = Dictionary(N=appearance(pdf, content))
    for key, value in changes.items():
        first(pdf)[f"/{key}"] = pikepdf.Object.parse(value.encode())
    with pikepdf.open(io.BytesIO(flattened(pdf)[0])) as result:
        page = result.pages[0]
        drawn = [form for _, form in page.Resources.get("/XObject", {}).items() if "/Font" in form.Resources]
        for stream in [page, *drawn * (content is None)]:
            operators = [str(one.operator) for one in pikepdf.parse_content_stream(stream)]
            assert operators.count("q") == operators.count("Q")
            assert operators.count("BT") == operators.count("ET")
