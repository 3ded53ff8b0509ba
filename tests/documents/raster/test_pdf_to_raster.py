import numpy as np
import pikepdf
import pytest
from msgspec.structs import replace
from pikepdf import Dictionary, Name

from ippserver.documents.formats import APPLE_RASTER, PCL, PWG_RASTER
from ippserver.documents.tasks import DocumentError, Override, Paper, TargetFormat
from tests.documents.raster.rasters import (
    ALLOWANCE,
    MARKS,
    from_pdf,
    helvetica,
    libcups,
    pdf_of,
    poppler,
    to_pdf,
    unlike,
)
from tests.support.environment import shared

GREY = TargetFormat(PWG_RASTER, (72, 72))
LONG, SHORT = "two-sided-long-edge", "two-sided-short-edge"


@pytest.mark.parametrize("format", [PWG_RASTER, APPLE_RASTER])
@pytest.mark.parametrize(("colour_type", "space", "flags"), [("sgray_8", 18, ["-gray"]), ("srgb_8", 19, [])])
def test_libcups_reads_what_poppler_draws(format, colour_type, space, flags, tmp_path):
    pdf = pdf_of(MARKS, "", "0 1 0 rg 0 0 99 99 re f")
    pages = libcups(
        from_pdf(pdf, TargetFormat(format, (72, 72), colour_type, quality="high"), sides=SHORT), tmp_path
    )
    assert [(page.space, page.duplex, page.tumble, page.quality) for page in pages] == [(space, 1, 1, 5)] * 3
    for number, page in enumerate(pages, 1):
        assert unlike(page.lines, poppler(pdf, *flags, page=number).reshape(432, -1)) < 0.003


def test_a_real_document_looks_as_in_poppler(tmp_path):
    pdf = shared("documents", "onepage-letter.pdf").read_bytes()
    [page] = libcups(from_pdf(pdf, TargetFormat(PWG_RASTER, (100, 100))), tmp_path)
    ours, theirs = (
        one.reshape(110, 10, 85, 10).mean((1, 3)) for one in (page.lines, poppler(pdf, "-gray", dpi=100))
    )
    assert unlike(ours, theirs) < 0.001 < unlike(ours, np.full_like(ours, 255))


def test_the_header_describes_the_page(tmp_path):
    a4 = Paper("iso_a4_210x297mm", 21000, 29700)
    target = TargetFormat(PWG_RASTER, (150, 75), "black_1", quality="draft")
    page = libcups(from_pdf(pdf_of("", "", size=(595, 842)), target, a4, LONG), tmp_path)[0]
    assert (page.kind, page.name, page.x_points, page.y_points) == (b"PwgRaster", a4.name, 595, 841)
    assert (page.x_dpi, page.y_dpi, page.width, page.height, page.line_size) == (150, 75, 1240, 876, 155)
    assert (page.space, page.depth, page.bits, page.colours, page.order) == (3, 1, 1, 1, 0)
    assert (page.duplex, page.tumble, page.total, page.quality) == (1, 0, 2, 3)
    assert (page.left, page.top, page.right, page.bottom) == (0, 0, 1240, 876)


def test_apple_raster_counts_its_pages_and_has_neither_one_bit_nor_oblong_dots(tmp_path):
    data = from_pdf(pdf_of("", ""), TargetFormat(APPLE_RASTER, (144, 72), "black_1"))
    assert data.startswith(b"UNIRAST\0\0\0\0\2")
    page = libcups(data, tmp_path)[0]
    assert (page.bits, page.x_dpi, page.width, page.height, page.duplex) == (8, 72, 288, 432, 0)


@pytest.mark.parametrize(
    ("sides", "back", "across", "along"),
    [
        ("one-sided", "rotated", 1, 1),
        (LONG, "normal", 1, 1),
        (LONG, "flipped", 1, -1),
        (LONG, "rotated", -1, -1),
        (LONG, "manual-tumble", 1, 1),
        (SHORT, "normal", 1, 1),
        (SHORT, "flipped", -1, 1),
        (SHORT, "rotated", 1, 1),
        (SHORT, "manual-tumble", -1, -1),
    ],
)
def test_backs_are_turned_as_the_printer_asks_and_turned_back_when_read(sides, back, across, along, tmp_path):
    pdf = pdf_of(MARKS, MARKS, MARKS)
    for format in (APPLE_RASTER, PWG_RASTER):
        data = from_pdf(pdf, TargetFormat(format, (72, 72), sheet_back=back), sides=sides)
        first, second, third = pages = libcups(data, tmp_path)
        assert np.array_equal(second.lines, first.lines[::along, ::across])
        assert np.array_equal(third.lines, first.lines)
    assert [(page.across, page.along) for page in pages] == [(1, 1), (across, along), (1, 1)]
    assert unlike(poppler(to_pdf(data), "-gray", page=2), first.lines) < 0.006


def test_a_mirrored_back_of_one_bit_is_not_shifted_by_its_padding(tmp_path):
    pdf = pdf_of(*["0 0 36 72 re f"] * 2)
    pages = libcups(
        from_pdf(pdf, TargetFormat(PWG_RASTER, (75, 75), "black_1", "rotated"), sides=LONG), tmp_path
    )
    front, back = (np.unpackbits(page.lines, axis=1)[:, :300] for page in pages)
    assert front[-1, 0] == 1
    assert np.array_equal(back, front[::-1, ::-1])


@pytest.mark.parametrize("grey", [0, 0.2, 0.5, 0.9, 1])
def test_dither_keeps_the_tone_in_every_small_patch(grey, tmp_path):
    data = from_pdf(pdf_of(f"{grey} g 0 0 288 432 re f"), replace(GREY, colour_type="black_1"))
    patches = np.unpackbits(libcups(data, tmp_path)[0].lines).reshape(18, 24, 12, 24).mean((1, 3))
    assert abs(patches - (1 - grey)).max() <= (0.04 if 0 < grey < 1 else 0)


def test_one_bit_keeps_edges_straight_black_ink_solid_and_hairlines_whole(tmp_path):
    pdf = pdf_of("0 0 0 1 k 20.5 200 30 100 re f 0 G 0.1 w 0 50.3 m 288 50.3 l S")
    [page] = libcups(from_pdf(pdf, replace(GREY, colour_type="black_1")), tmp_path)
    ink = np.unpackbits(page.lines, axis=1)
    assert ink[132:232, 21:50].all()
    assert (ink[132:232] == ink[132]).all()
    assert ink[300:].all(axis=1).any()


@pytest.mark.parametrize("colours", [1, 3])
@pytest.mark.parametrize(("usual", "noisy_lines"), [(1, 20), (9, 0)], ids=["as a photo", "as text"])
def test_runs_of_every_length_are_coded_without_loss(colours, usual, noisy_lines, tmp_path):
    random = np.random.default_rng(5102)
    lengths = random.choice([1, usual, usual, 2, 3, 127, 128, 129, 256, 257], 4000)
    pixels = np.repeat(random.integers(0, 4, (4000, colours), np.uint8) * 85, lengths, axis=0)
    pixels = pixels[: 432 * 288].reshape(432, 288, colours)
    pixels[:noisy_lines] = random.integers(0, 256, (noisy_lines, 288, colours))
    pixels[100:400] = pixels[100]

    def add_picture(pdf):
        space = Name.DeviceRGB if colours == 3 else Name.DeviceGray
        entries = {"Subtype": Name.Image, "Width": 288, "Height": 432, "BitsPerComponent": 8}
        picture = pdf.make_stream(pixels.tobytes(), ColorSpace=space, **entries)
        pdf.pages[0].Resources = Dictionary(XObject=Dictionary(P=picture))

    pdf = pdf_of("288 0 0 432 0 0 cm /P Do", change=add_picture)
    [page] = libcups(
        from_pdf(pdf, replace(GREY, colour_type="srgb_8" if colours == 3 else "sgray_8")), tmp_path
    )
    assert page.lines.tobytes() == pixels.tobytes()


def test_a_landscape_page_is_turned_anticlockwise(tmp_path):
    pdf = pdf_of("0 200 100 88 re f", size=(432, 288))
    [page] = libcups(from_pdf(pdf, GREY), tmp_path)
    assert unlike(page.lines, np.rot90(poppler(pdf, "-gray"))) < 0.003


@pytest.mark.parametrize(
    ("size", "name"), [((595, 420), "iso_a5_148x210mm"), ((72, 144), "custom_25.4x50.8mm_25.4x50.8mm")]
)
def test_a_page_of_another_size_names_its_own_paper(size, name, tmp_path):
    assert libcups(from_pdf(pdf_of("", size=size), GREY), tmp_path)[0].name == name


@pytest.mark.parametrize("format", [PWG_RASTER, APPLE_RASTER])
def test_paper_that_is_wider_than_long_stays_so_whether_the_job_or_an_override_names_it(format, tmp_path):
    wide, upright = Paper("om_wide_100x62mm", 10000, 6200), Paper("om_upright_62x100mm", 6200, 10000)
    pdf, target = pdf_of("0 0 144 72 re f", size=(283.46, 175.75)), TargetFormat(format, (72, 72))
    for paper, overrides in (wide, ()), (upright, (Override(((1, 1),), paper=wide),)):
        [page] = libcups(from_pdf(pdf, target, paper, overrides=overrides), tmp_path)
        assert (page.width, page.height, page.x_points, page.y_points) == (283, 175, 283, 175)
        assert page.name == (wide.name if format == PWG_RASTER else "")
        assert not page.lines[-70:, :140].any()


def test_a_long_roll_is_drawn_to_its_end(tmp_path):
    roll = Paper("custom_roll_0.5x190in", 1270, 482_600)
    marks = "".join(f"BT /F 9 Tf 2 {y} Td (Total) Tj ET 2 {y + 12} m 30 {y + 18} l S " for y in (13608, 72))
    pdf = pdf_of(marks, size=(36, 13680), change=helvetica)
    [page] = libcups(from_pdf(pdf, TargetFormat(PWG_RASTER), roll), tmp_path)
    start, end = (page.lines[top : top + 200] < 128 for top in (150, 150 + 56_400))
    assert (page.height, page.y_points) == (57_000, 13680)
    assert start.sum() == pytest.approx(end.sum(), rel=0.02)
    assert start.sum() + end.sum() == (page.lines < 128).sum() > 2000


@pytest.mark.parametrize("format", [PWG_RASTER, APPLE_RASTER])
@pytest.mark.parametrize(
    ("source", "number", "media_type"),
    [
        ("main", 1, "stationery"),
        ("by-pass-tray", 19, "labels"),
        ("tray-2", 21, "photographic-glossy"),
        ("roll-10", 49, "other"),
        ("a-vendors-own", 0, "auto"),
    ],
)
def test_the_header_names_the_tray_and_the_type_of_media(format, source, number, media_type, tmp_path):
    target = TargetFormat(format, (10, 10), media_source=source, media_type=media_type)
    [page] = libcups(from_pdf(pdf_of(""), target), tmp_path)
    assert (page.tray, page.media_type) == (number, media_type)


def test_annotations_and_fields_are_drawn_unless_they_are_only_for_the_screen(tmp_path):
    def annotate(pdf):
        black = Dictionary(N=pdf.make_stream(b"0 0 1 1 re f", Subtype=Name.Form, BBox=[0, 0, 1, 1]))
        font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
        text = {"Subtype": Name.Widget, "FT": Name.Tx, "DA": "/Helv 30 Tf 1 0 0 rg", "V": "Filled in"}
        annotations = [
            Dictionary(Subtype=Name.Stamp, Rect=[10, 370, 200, 420], F=4, AP=black),
            Dictionary(Subtype=Name.Stamp, Rect=[10, 260, 200, 310], F=0, AP=black),
            Dictionary(Rect=[10, 150, 200, 200], F=4, T="printed", **text),
            Dictionary(Rect=[10, 40, 200, 90], F=0, T="shown", **text),
        ]
        pdf.pages[0].Annots = annotations = [pdf.make_indirect(one) for one in annotations]
        pdf.Root.AcroForm = Dictionary(Fields=annotations[2:], DR=Dictionary(Font=Dictionary(Helv=font)))

    [page] = libcups(from_pdf(pdf_of("", change=annotate), GREY), tmp_path)
    assert [quarter.min() < 128 for quarter in np.split(page.lines, 4)] == [True, False, True, False]
    [page] = libcups(from_pdf(pdf_of("", change=annotate), replace(GREY, colour_type="srgb_8")), tmp_path)
    assert np.split(page.lines, 4)[2].reshape(-1, 3).min(axis=0).tolist() == [255, 0, 0]


def test_every_page_of_a_long_document_comes_in_order(tmp_path):
    pages = libcups(from_pdf(pdf_of(*(f"0 0 {width} 1 re f" for width in range(1, 13))), GREY), tmp_path)
    assert [(page.lines < 128).sum() for page in pages] == list(range(1, 13))


@pytest.mark.parametrize("format", [PWG_RASTER, PCL])
@pytest.mark.parametrize("limit", [{"pages": 1}, {"pixels": 1000}])
def test_limits_are_kept(format, limit):
    with pytest.raises(DocumentError, match="limit") as caught:
        from_pdf(pdf_of("", ""), TargetFormat(format), allowance=replace(ALLOWANCE, **limit))
    assert caught.value.reason == "document-unprintable-error"


def test_a_damaged_or_locked_pdf_is_refused_with_its_reason(tmp_path):
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save(tmp_path / "locked", encryption=pikepdf.Encryption(user="a", owner="b"))
    for data, reason in [(b"%PDF-1.4 no more", "format"), ((tmp_path / "locked").read_bytes(), "password")]:
        with pytest.raises(DocumentError) as caught:
            from_pdf(data, GREY)
        assert caught.value.reason == f"document-{reason}-error"
