import pikepdf
import pytest

from ippserver.documents.pdf_fonts.reading import PdfFont, nearest_standard, standard_font
from tests.documents.annotations.samples import parsed

MAP = b"""2 beginbfchar <0001> <0141> <0002> <00660069> endbfchar
2 beginbfrange <0010> <0012> <0061> <0020><0021>[<0105> <0119>] endbfrange"""


def test_a_composite_font_gives_its_text_widths_and_codes():
    pdf = pikepdf.new()
    glyphs = "/DW 900/W[1[500 600]16 17 250]/FontDescriptor<</FontFile2()>>"
    dictionary = parsed(f"/Subtype/Type0/Encoding/Identity-H/DescendantFonts[<<{glyphs}>>]")
    dictionary.ToUnicode = pdf.make_stream(MAP)
    font = PdfFont(dictionary)
    assert font.text_of(bytes.fromhex("0001 0002 0012 0021 0099")) == "Łficę\ufffd"
    assert font.width_of(bytes.fromhex("0001 0002 0011 0012")) == pytest.approx(0.5 + 0.6 + 0.25 + 0.9)
    assert font.codes["ą"] == b"\0\x20"


@pytest.mark.parametrize(
    ("name", "program", "letters"),
    [("Arial", "", "ab"), ("Arial", "/FontFile2()", "abą"), ("ABCDEF+Arial", "/FontFile2()", "")],
)
def test_a_font_is_trusted_only_for_the_glyphs_that_it_is_sure_to_have(name, program, letters):
    entries = "/FirstChar 97/Widths[500 500 500 0]/Encoding<</Differences[99/aogonek]>>"
    font = PdfFont(parsed(f"/Subtype/TrueType/BaseFont/{name}{entries}/FontDescriptor<<{program}>>"))
    assert set(font.codes) == set(letters)


@pytest.mark.parametrize(
    ("name", "standard", "width"),
    [
        ("Verdana", "Helvetica", 0.222),
        ("TimesNewRoman,BoldItalic", "Times-BoldItalic", 0.278),
        ("CourierNewPSMT", "Courier", 0.6),
    ],
)
def test_the_nearest_standard_font_has_adobes_widths(name, standard, width):
    assert nearest_standard(name) == standard
    assert PdfFont(standard_font(standard)).width_of(b"i") == pytest.approx(width, abs=0.002)
