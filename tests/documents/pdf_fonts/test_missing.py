import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pikepdf
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pikepdf import Dictionary, Name

from ippserver.documents.pdf_fonts import missing
from ippserver.documents.tasks import TargetFormat
from tests.documents.annotations.samples import parsed
from tests.documents.layout.samples import Bench, saved
from tests.support.environment import CHECKOUT, shared_files

HERE = Path(__file__).parent
WESTERN = "/Encoding/WinAnsiEncoding"
POLISH = "/Encoding<</BaseEncoding/WinAnsiEncoding/Differences[1/aogonek/eogonek]>>"
RASTER = TargetFormat("image/pwg-raster", (20, 20))


def simple(name, more=WESTERN, flags=32, kind="TrueType"):
    return f"/Subtype/{kind}/BaseFont/{name}{more}/FontDescriptor<</FontName/{name}/Flags {flags}>>"


def composite(name, encoding, ordering):
    return (
        f"/Subtype/Type0/BaseFont/{name}/Encoding/{encoding}/DescendantFonts[<</Subtype/CIDFontType2"
        f"/BaseFont/{name}/CIDSystemInfo<</Registry(Adobe)/Ordering({ordering})/Supplement 0>>"
        f"/FontDescriptor<</FontName/{name}/Flags 6>>>>]"
    )


def shown(font, text, pdf=None):
    pdf = pdf or pikepdf.new()
    page = pdf.add_blank_page(page_size=(144, 216))
    page.Resources = Dictionary(Font=Dictionary(F=parsed(f"/Type/Font{font}")))
    page.Contents = pdf.make_stream(f"BT /F 30 Tf 10 100 Td {text} Tj ET".encode())
    return pdf


def in_a_form(pdf):
    page = pdf.pages[0]
    form = pdf.make_stream(page.Contents.read_bytes(), Subtype=Name.Form, BBox=page.MediaBox)
    form.Resources = Dictionary(Font=page.Resources.Font, XObject=Dictionary(Itself=form))
    page.Resources, page.Contents = Dictionary(XObject=Dictionary(X=form)), pdf.make_stream(b"/X Do")
    return pdf


def with_text_map(pdf):
    pdf.pages[0].Resources.Font.F.ToUnicode = pdf.make_stream(
        b"1 beginbfrange <0003> <0061> <0020> endbfrange"
    )
    return pdf


SONG = composite("STSong-Light", "UniGB-UCS2-H", "GB1")
GLYPHS = composite("Calibri", "Identity-H", "Identity")
# Each with the font that is named, and what is to be installed.
LOST = {
    "chinese": (shown(SONG, "<53d17968>"), "STSong-Light", "fonts-noto-cjk"),
    "nested": (in_a_form(shown(SONG, "<53d1>")), "STSong-Light", "fonts-noto-cjk"),
    "code page": (shown(simple("#cb#ce#cc#e5", flags=4), "<b7a2>"), "宋体", "fonts-noto-cjk"),
    "polish": (shown(simple("Helvetica", POLISH, kind="Type1"), "<0102>"), "Helvetica", "fonts-liberation2"),
    "polish verdana": (shown(simple("Verdana", POLISH), "<0102>"), "Verdana", "fonts-liberation2"),
    "barcode": (shown(simple("Free3of9"), "(*1*)"), "Free3of9", "that font"),
    "symbolic": (shown(simple("Pictures", "", 4), "(a)"), "Pictures", "that font"),
    "wingdings": (shown(simple("Wingdings", "", 4), "<fc>"), "Wingdings", "that font"),
    "symbol mt": (shown(simple("SymbolMT", "", 4), "(a)"), "SymbolMT", "that font"),
    "glyph numbers": (shown(GLYPHS, "<002b0048>"), "Calibri", "that font"),
    "korean": (shown(composite("Batang", "UniKS-UCS2-H", "Korea1"), "<d55c>"), "Batang", "fonts-noto-cjk"),
    "rare chinese": (shown(SONG, "<9f98>"), "STSong-Light", "fonts-noto-cjk"),
}
MENDED = ("chinese", "nested", "code page", "polish", "polish verdana", "barcode", "font-not-embedded")
HARMLESS = {
    "calibri": shown(simple("Calibri"), "<41e980>"),
    "microsoft": shown(simple("MicrosoftSansSerif"), "(a)"),
    "flagged symbolic": shown(simple("Tahoma", "", 4), "(a)"),
    "symbol": shown("/Subtype/Type1/BaseFont/Symbol", "(a)"),
    "dingbats": shown(simple("ZapfDingbats", "", 4, "Type1"), "(4)"),
    "lone space": shown(SONG, "<0041> Tj <0020>"),
    "unused letters": shown(simple("Helvetica", POLISH), "(a)"),
    "latin in a chinese font": shown(SONG, "<004100200042>"),
    "glyph numbers with their text": with_text_map(shown(GLYPHS, "<002b0048>")),
    "text behind a scan": shown(SONG, "<0041> Tj 3 Tr <53d1>"),
}


def install(folder, family, characters, code_pages=1):
    """Makes a font that has a square for each character, and for those that it lacks."""
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    for corner in ((100, 700), (700, 700), (700, 0)):
        pen.lineTo(corner)
    pen.closePath()
    builder, names = FontBuilder(1000), [".notdef", "square"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "square"))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (800, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular"})
    builder.setupOS2(ulCodePageRange1=code_pages)
    builder.setupPost()
    builder.save(folder / f"{family}.ttf")


def outcomes(folder):
    """The warnings of each sample, and whether anything is drawn, with the fonts of the folder."""
    for name, pdf in (HARMLESS | {name: row[0] for name, row in LOST.items()}).items():
        pdf.save(folder / f"{name}.pdf")
    shutil.copy(HERE / "font-not-embedded.pdf", folder)
    command = [
        sys.executable,
        "-m",
        "tests.documents.pdf_fonts.rendering_with",
        folder,
        *folder.glob("*.pdf"),
    ]
    return json.loads(subprocess.run(command, cwd=CHECKOUT, stdout=subprocess.PIPE, check=True).stdout)


@pytest.fixture(scope="module")
def with_no_fonts(tmp_path_factory):
    return outcomes(tmp_path_factory.mktemp("none"))


def test_a_missing_font_is_named_with_what_to_install(with_no_fonts):
    expected = {name: row[1:] for name, row in LOST.items()} | {"font-not-embedded": LOST["chinese"][1:]}
    for name, (font, package) in expected.items():
        assert len(warnings := with_no_fonts[name][0]) == 1, name
        assert f'"{font}"' in warnings[0]
        assert f"Install {package} " in warnings[0]
    assert not with_no_fonts["polish"][1]
    assert not with_no_fonts["font-not-embedded"][1]


def test_a_harmless_substitution_gives_no_warning(with_no_fonts):
    assert {name: with_no_fonts[name] for name in HARMLESS} == {name: [[], True] for name in HARMLESS}


def test_the_text_is_printed_once_a_font_with_its_glyphs_is_installed(tmp_path):
    install(tmp_path, "Some Hei", "发票金额AB", code_pages=1 << 18)
    install(tmp_path, "Liberation Sans", "aąę")
    install(tmp_path, "Free 3 of 9", "*1")
    results = outcomes(tmp_path)
    assert {name: results[name] for name in MENDED} == {name: [[], True] for name in MENDED}
    assert [name for name in LOST if name not in MENDED and not results[name][0]] == []


def test_only_the_pages_that_are_drawn_here_give_a_warning(tmp_path):
    pdf = shown(simple("NoSuchBarcode"), "(1)", shown(simple("Calibri"), "(a)"))
    bench = Bench(tmp_path)
    assert len(bench.convert(pdf, target=RASTER, number_up=2).warnings) == 1
    assert bench.convert(pdf, target=RASTER, page_ranges=((1, 1),)).warnings == ()
    assert bench.convert(pdf, number_up=2).warnings == ()


def test_a_page_with_western_fonts_is_not_loaded(monkeypatch):
    monkeypatch.delattr(missing.pdfium, "PdfDocument")
    assert missing.missing_fonts(io.BytesIO(saved(HARMLESS["calibri"]))) == ()


@pytest.mark.parametrize("path", shared_files("documents/*.pdf"))
def test_real_documents_give_no_warning(path):
    with path.open("rb") as file:
        assert missing.missing_fonts(file) == ()
