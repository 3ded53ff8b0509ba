import re
from types import SimpleNamespace

import numpy as np
import pytest

from ippserver.documents.formats import PCL
from ippserver.documents.tasks import DocumentError, Paper, TargetFormat
from tests.documents.raster.rasters import from_pdf, pdf_of, poppler, unlike

A4 = Paper("iso_a4_210x297mm", 21000, 29700)
LETTER = Paper("na_letter_8.5x11in", 21590, 27940)
# By page size code, in dots at 300 dpi: the width, the length, and where the logical page begins.
SHEETS = {2: (2550, 3300, 75), 26: (2480, 3507, 71)}
COMMAND = re.compile(rb"\x1b([&*][a-z])((?:\d*[a-z])*\d*[A-Z])|\x1bE|\f")
MARKS = "72 72 144 72 re f 360 648 72 72 re f"


def unpack_bits(data):
    line, octets = [], iter(data)
    for code in octets:
        if code < 128:
            line += [next(octets) for _ in range(code + 1)]
        elif code > 128:
            line += [next(octets)] * (257 - code)
    return np.unpackbits(np.array(line, np.uint8))


def printed(data):
    """What a PCL 5 printer would put on each side."""
    sides, at, state, rows, y, sizes = [], 0, {}, {}, 0, 0
    while at < len(data):
        command = COMMAND.match(data, at)
        at = command.end()
        if command[0] == b"\x1bE":
            state = {"&lE": 3, "*tR": 75, "*bM": 0}
        elif command[0] == b"\f":
            sheet = SHEETS.get(state["&lA"]) or (state["&fI"] * 300 // 720, state["&fJ"] * 300 // 720, 75)
            width, length, inset = (dots * state["*tR"] // 300 for dots in sheet)
            ink = np.zeros((length, width), np.uint8)
            for row, bits in rows.items():
                ink[row, inset : inset + len(bits)] = bits
            sides.append(SimpleNamespace(ink=ink, state=dict(state), selections=sizes))
            rows = {}
        for digits, letter in re.findall(r"(\d*)(\D)", (command[2] or b"").decode()):
            name, value = command[1].decode() + letter.upper(), int(digits or 0)
            state[name] = value
            sizes += name == "&lA"
            if name == "*pY":
                y = (value + state["&lE"] * 50) * state["*tR"] // 300
            elif name == "*bY":
                y += value
            elif name == "*bW":
                assert (state["*bM"], state["*pX"], state["*rA"]) == (2, 0, 1)
                rows[y] = unpack_bits(data[at : at + value])
                y, at = y + 1, at + value
    assert not rows
    return sides


@pytest.mark.parametrize(("paper", "size", "code"), [(A4, (595.2, 841.68), 26), (LETTER, (612, 792), 2)])
def test_marks_land_where_the_pdf_has_them(paper, size, code):
    pdf = pdf_of(MARKS, size=size)
    data = from_pdf(pdf, TargetFormat(PCL), paper)
    [side] = printed(data)
    expected = poppler(pdf, "-gray", dpi=300)[: len(side.ink), : side.ink.shape[1]]
    assert side.state["&lA"] == code
    assert unlike(255 - 255 * side.ink, expected) < 0.0005
    assert data.count(b"\x1b*b") < 610  # 600 lines have ink
    assert len(data) < 20_000
    assert data[:2] == data[-2:] == b"\x1bE"


@pytest.mark.parametrize(
    ("sides", "code"), [("one-sided", 0), ("two-sided-long-edge", 1), ("two-sided-short-edge", 2)]
)
def test_duplex_keeps_blank_backs_and_does_not_break_the_sheet(sides, code):
    pages = printed(
        from_pdf(pdf_of(MARKS, "", MARKS, size=(612, 792)), TargetFormat(PCL, (75, 75)), LETTER, sides)
    )
    assert [page.ink.any() for page in pages] == [True, False, True]
    assert {(page.state["&lS"], page.selections) for page in pages} == {(code, 1)}


def test_grey_is_dithered_at_a_resolution_that_pcl_has():
    [side] = printed(
        from_pdf(pdf_of("0.75 g 0 0 612 792 re f", size=(612, 792)), TargetFormat(PCL, (96, 96)), LETTER)
    )
    assert side.state["*tR"] == 100
    assert side.ink[:, 25:-25].mean() == pytest.approx(0.25, abs=0.01)


def test_a_custom_size_is_given_in_decipoints_and_may_be_wider_than_long():
    label = Paper("om_label_100x62mm", 10000, 6200)
    [side] = printed(from_pdf(pdf_of("72 72 144 36 re f", size=(283.46, 175.75)), TargetFormat(PCL), label))
    assert [side.state[name] for name in ("&lA", "&fI", "&fJ", "&lP")] == [101, 2835, 1757, 15]
    rows, columns = np.nonzero(side.ink)
    corners = [rows.min(), rows.max(), columns.min(), columns.max()]
    assert corners == pytest.approx([282, 431, 300, 899], abs=1)


def test_a_page_of_a_size_unknown_to_pcl_keeps_it_and_the_next_selects_its_own():
    def widen(pdf):
        pdf.pages[0].MediaBox = [0, 0, 720, 1080]

    pages = printed(from_pdf(pdf_of("", "", size=(595, 842), change=widen), TargetFormat(PCL, (75, 75)), A4))
    assert [(page.state["&lA"], page.ink.shape) for page in pages] == [(101, (1125, 750)), (26, (876, 620))]


def test_a_roll_that_is_longer_than_pcl_can_say_is_refused():
    roll = Paper("custom_roll_80x2000mm", 8000, 200_000)
    with pytest.raises(DocumentError, match="more than 1,155 mm"):
        from_pdf(pdf_of("", size=(226.8, 5669.3)), TargetFormat(PCL, (75, 75)), roll)


@pytest.mark.parametrize(("source", "code"), [("", None), ("auto", None), ("manual", 2), ("tray-3", 4)])
def test_the_tray_is_selected(source, code):
    target = TargetFormat(PCL, (75, 75), media_source=source)
    [side] = printed(from_pdf(pdf_of("", size=(612, 792)), target, LETTER))
    assert side.state.get("&lH") == code


def test_a_thin_pale_rule_is_printed_whole():
    pdf = pdf_of("0.75 G 0.25 w 50 700 m 500 700 l S", size=(595, 842))
    [side] = printed(from_pdf(pdf, TargetFormat(PCL), A4))
    assert side.ink.any(axis=0).sum() == pytest.approx(450 * 300 / 72, abs=10)
