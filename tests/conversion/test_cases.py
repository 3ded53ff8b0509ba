"""Small files that are easily printed wrong, each through a real server."""

import subprocess
from pathlib import Path

import pytest

from tests.conversion.looking import PDF, is_coloured, likeness, pictures, words
from tests.support.environment import peer, peer_font

_FOLDERS = ("conversion/cases", "documents/annotations/cases", "documents/pdf_fonts")


def case(name):
    [path] = [path for folder in _FOLDERS if (path := Path(__file__).parents[1] / folder / name).exists()]
    return path.read_bytes()


def ink(picture):
    return picture.convert("L").point(lambda level: level < 128)


def bands(picture):
    """The number of runs of inked rows."""
    return len("".join(map(str, ink(picture).getprojection()[1])).replace("0", " ").split())


def test_the_pdf_inside_pjl_is_printed(office):
    saved = office.print("folder", case("pdf-inside-pjl.prn")).document
    assert (saved[:5], words(saved)) == (b"%PDF-", ["TOP A4 BOTTOM"])
    [page] = pictures(office.print("pwg", case("pdf-inside-pjl.prn")).document)
    assert likeness(page, pictures(saved)[0]) > 0.9


def test_both_pages_of_a_scan_become_a_raster(office):
    assert [is_coloured(page) for page in pictures(office.print("pwg", case("scan.tiff")).document)] == [
        True
    ] * 2


def test_a_raw_label_and_a_receipt_arrive_unchanged(office):
    assert office.print("labels", case("receipt.escpos")).document == case("receipt.escpos")
    office.raw["pdf"].jobs.clear()
    command = [peer("lp"), "-h", office.server.address, "-d", "pdf", "-o", "raw"]
    subprocess.run(command, input=case("label.zpl"), check=True)
    assert office.raw["pdf"].wait_for_jobs() == [case("label.zpl")]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("form-wrapped-text.pdf", 3),
        ("form-three-lines.pdf", 3),
        ("form-tick.pdf", 1),
        ("line-annotation.pdf", 1),
    ],
)
def test_fields_and_markup_are_in_the_raster(office, name, rows):
    [page] = pictures(office.print("pwg", case(name), format=PDF).document, 100)
    assert bands(page) == rows


def test_a_field_keeps_its_polish_letters_two_up(office):
    assert words(office.print("pdf", case("form-polish.pdf"), number_up=2).document) == ["Łukasz Wałęsa"]


def test_a_font_that_is_not_embedded_is_drawn_or_named(office):
    printed = office.print("pwg", case("font-not-embedded.pdf"))
    is_drawn = bands(pictures(printed.document)[0]) > 0  # where a CJK font is installed
    assert ("fonts-noto-cjk" in printed.job["job-state-message"]) != is_drawn


def test_a_pale_rule_shows_in_pcl(office):
    [page] = pictures(office.print("pcl", case("pale-rule.pdf")).document, 100)
    left, _, right, _ = ink(page).getbbox()
    assert right - left > page.width / 2


def test_a_thai_tone_mark_stands_above_the_vowel(office):
    peer_font("Garuda.ttf")
    [page] = pictures(office.print("folder", case("thai.txt"), media="iso_a6_105x148mm").document, 600)
    assert bands(page) == 3
