"""Glyphs and their places, compared with those of Pango and FriBidi."""

import json
import random
import subprocess

import pikepdf
import pytest
from fontTools.ttLib import TTFont

from ippserver.documents.formats import TEXT
from ippserver.documents.to_pdf.text.proportional import LineSetter
from tests.documents.to_pdf.converting import CARD, Result, convert
from tests.support.environment import peer, peer_font

SAMPLES = {
    "DejaVuSans.ttf": [
        "السعر ١٢٣ (المادة 1)، لا إله [USD 40]",
        "بِسْمِ اللَّهِ",
        "می\u200cخواهم ه\u200d \u200dه\u200d \u200dه ـبـ",
        "בְּרֵאשִׁית בָּרָא",
        "שלום (one two) 12.5%, <עולם>!",
        'He said "שלום עולם" (and مرحبا 42) and left.',
        "a \u2067b אב!\u2069 c \u202eabc\u202c \u2068אב.\u2069 1",
        "\u200f(1) abc",
        "\U0001d538 אב \U0001d538 גד",
    ],
    "Lohit-Devanagari.ttf": ["हिन्दी", "क्षत्रिय", "र्कि", "क्\u200dष", "क्\u200cष", "अन्तरात्मा", "बुद्धि।"],
    "Garuda.ttf": ["ที่", "น้ำ", "ป่า", "ผู้ใหญ่", "กตัญญู", "ศักดิ์"],
}
_EMPTY = 0x0FFFFFFF  # Pango's glyph for what is not seen


def by_pango(lines, folder):
    """For each line, its glyphs from the left: each a number, and a place in thousandths of an em."""
    (folder / "fonts.conf").write_text(
        f"<fontconfig><dir>{folder}</dir><cachedir>{folder}</cachedir></fontconfig>"
    )
    (folder / "text").write_text("\n".join(lines))
    options = "-q --font=10px --hinting=none --hint-metrics=off --subpixel-positions --serialize-to=out text"
    environment = {"FONTCONFIG_FILE": str(folder / "fonts.conf"), "LC_ALL": "C.UTF-8"}
    subprocess.run([peer("pango-view"), *options.split()], cwd=folder, env=environment, check=True)
    for line in json.loads((folder / "out").read_text())["output"]["lines"]:
        placed, x = [], 0
        for glyph in (glyph for run in line["runs"] for glyph in run["glyphs"]):
            if glyph["glyph"] != _EMPTY:
                place = (x + glyph.get("x-offset", 0)) / 10.24, -glyph.get("y-offset", 0) / 10.24
                placed.append((glyph["glyph"], *place))
            x += glyph["width"]
        yield placed


def by_us(text, setter):
    placed, x = [], 0
    for glyph in setter.line(text).glyphs:
        placed += [(part.number, x + part.x, part.y) for part in glyph.parts]
        x += glyph.advance
    return placed


@pytest.mark.parametrize("font", SAMPLES)
def test_glyphs_are_chosen_ordered_and_placed_as_by_pango(font, install, installed):
    install(font)
    setter = LineSetter()
    for text, theirs in zip(SAMPLES[font], by_pango(SAMPLES[font], installed), strict=True):
        assert by_us(text, setter) == [pytest.approx(glyph, abs=8) for glyph in theirs], text
    assert setter.warnings == []


def test_any_mixture_of_directions_is_ordered_as_by_fribidi(install):
    install("DejaVuSans.ttf")
    pieces = [*"aא؟1٢+,%\u200e\u200f", "n ", "ב ", "! ", "(א)", "[b]", "\u2067c ג!\u2069", "\u2066ד d!\u2069"]
    chance, setter = random.Random(9), LineSetter()
    lines = ["".join(chance.choices(pieces, k=9)) + "." for _ in range(500)]
    command = [peer("fribidi"), "--nobreak", "--nopad", "--clean"]
    theirs = subprocess.run(command, input="\n".join(lines).encode(), capture_output=True, check=True).stdout
    with TTFont(peer_font("DejaVuSans.ttf")) as font:
        numbers = {chr(code): font.getGlyphID(name) for code, name in font.getBestCmap().items()}
    for text, seen in zip(lines, theirs.decode().splitlines(), strict=True):
        expected = [numbers[each] for each in seen if each not in "\u200e\u200f"]
        assert [glyph[0] for glyph in by_us(text, setter)] == expected, ascii(text)


def test_a_thai_tone_mark_stands_above_the_vowel(install):
    install("Garuda.ttf")
    picture = convert("ที่\n".encode(), TEXT, CARD).picture(1200).convert("L").point(lambda level: level < 128)
    inked = "".join(map(str, picture.getprojection()[1]))
    assert len(inked.replace("0", " ").split()) == 3  # the mark, the vowel and the letter, with white between


def test_the_shipped_font_joins_arabic():
    setter = LineSetter()
    names = TTFont(setter.line("a").glyphs[0].parts[0].font.path).getGlyphOrder()
    assert [names[glyph[0]] for glyph in by_us("سلام", setter)] == ["uni0645", "uniFEFC", "uniFEB3"]
    assert setter.warnings == []


def test_a_font_without_rules_for_a_script_is_the_last_choice_and_is_told(install, installed):
    with TTFont(peer_font("Lohit-Devanagari.ttf")) as bare:
        del bare["GSUB"], bare["GPOS"]
        bare.save(installed / "SansDevanagari.ttf")
    (warning,) = convert("हिन्दी".encode(), TEXT).warnings
    assert "can shape Devanagari" in warning
    install("Lohit-Devanagari.ttf")
    assert convert("हिन्दी".encode(), TEXT).warnings == ()


@pytest.mark.parametrize("fault", ["cut short", "not to be embedded", "unreadable"])
def test_a_font_that_cannot_be_used_is_passed_over(fault, installed):
    path = installed / "thai.ttf"
    with TTFont(peer_font("Garuda.ttf"), lazy=True) as font:
        if fault == "cut short":
            path.write_bytes(peer_font("Garuda.ttf").read_bytes()[: font.reader.tables["glyf"].offset + 9])
        elif fault == "not to be embedded":
            font["OS/2"].fsType = 2
            font.save(path)
        else:
            path.symlink_to("nowhere")
    assert "No installed font has U+0E01" in convert("ก".encode(), TEXT).warnings[0]


def test_a_line_is_drawn_into_another_pdf_as_wide_as_it_measured(install, tmp_path):
    install()
    setter, pdf = LineSetter(), pikepdf.new()
    line = setter.line("Łódź\tहिन्दी 報\ud800 ill")
    page = pdf.add_blank_page(page_size=(300, 50))
    page.Contents = pdf.make_stream(f"BT /F 20 Tf 10 20 Td {setter.show(line)} ET".encode())
    page.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=setter.font(pdf)))
    pdf.save(tmp_path / "out.pdf")
    result = Result((tmp_path / "out.pdf").read_bytes())
    assert result.pages() == [["Łódź हिन्दी 報\ufffd ill"]]
    assert result.ink()[2] == pytest.approx(10 + 20 * line.width, abs=3)
    assert setter.missing == {"報"}
    assert setter.line("ill").width < setter.line("mmm").width / 2


def test_a_wrapped_paragraph_keeps_its_direction_and_its_width(install):
    install()
    lines = LineSetter().wrap("אבג one two three four!", 5.5)
    assert ["".join(glyph.text for glyph in line.glyphs) for line in lines] == [
        "one גבא",
        "two three",
        "!four",
    ]
    assert all(line.right_to_left and line.width <= 5.5 for line in lines)
