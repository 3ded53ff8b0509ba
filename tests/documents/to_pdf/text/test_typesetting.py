import io
import tracemalloc

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen

from ippserver.documents import to_pdf
from ippserver.documents.formats import HEAD, TEXT, detect
from ippserver.documents.tasks import Banner, DocumentError, Layout, Source
from ippserver.documents.to_pdf.text import lines
from tests.documents.to_pdf.converting import A4, ALLOWANCE, CARD, Result, convert, count
from tests.support.environment import shared_files

FRENCH = "Le cœur déçu mais l’âme plutôt naïve, à 5 € près."
POLISH = "Zażółć gęślą jaźń, proszę państwa, już świta."
RUSSIAN = "Съешь же ещё этих мягких французских булок."
GREEK = "Καλημέρα, η εκτύπωση είναι έτοιμη."


def grid(*blocks, columns=20, rows=3):
    return [["".join(row) for row in page if row] for page in lines.pages(blocks, columns, rows, set())]


@pytest.mark.parametrize("path", shared_files("documents/*.txt"))
def test_a_sample_text_can_be_read_back(path):
    result = convert(path.read_bytes(), TEXT)
    assert result.pages() == [[" ".join(line.split()) for line in path.read_text().splitlines()]]
    assert result.warnings == ()


@pytest.mark.parametrize("mark", ["", "\ufeff"], ids=["bare", "marked"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised_and_prints_with_no_font_installed(encoding, mark):
    text = [FRENCH, POLISH, RUSSIAN, GREEK]
    data = (mark + "\r\n".join(text)).encode(encoding)
    assert detect(data[:HEAD]) == TEXT
    result = convert(data, TEXT)
    assert (result.pages(), result.warnings) == ([text], ())


@pytest.mark.parametrize(
    ("text", "encoding", "language"),
    [
        (FRENCH, "cp1252", None),
        (POLISH, "cp1250", None),
        (POLISH, "iso8859-2", "en"),
        (RUSSIAN, "cp1251", None),
        (RUSSIAN, "koi8-r", None),
        (RUSSIAN, "cp866", "de"),
        (GREEK, "cp1253", None),
        ("Café", "cp1252", None),
        ("più è", "cp1252", "it"),
        ("5 kč", "cp1250", "cs-CZ"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(text, encoding, language):
    result = convert(text.encode(encoding), TEXT, charset="utf-8", language=language)
    assert result.pages() == [[text]]
    assert "was read as" in result.warnings[0]


@pytest.mark.parametrize(
    ("charset", "encoding"),
    [("IBM850", "cp850"), ("macintosh", "mac-roman"), ("UTF-16", "utf-16-le"), ("iso-8859-1", "utf-8-sig")],
)
def test_a_declared_charset_is_followed_unless_there_is_a_mark(charset, encoding):
    result = convert("Grüße".encode(encoding), TEXT, charset=charset)
    assert (result.pages(), result.warnings) == ([["Grüße"]], ())


@pytest.mark.parametrize("charset", ["klingon", "zlib", "unicode_escape", "a\0b"])
def test_an_unknown_charset_is_told_and_ignored(charset):
    result = convert(rb"a\x41", TEXT, charset=charset)
    assert result.pages() == [[r"a\x41"]]
    assert "not known" in result.warnings[0]


def test_a_stray_octet_spoils_only_itself():
    result = convert(GREEK.encode() + b"\xff", TEXT)
    assert result.pages() == [[GREEK + "\ufffd"]]
    assert "not valid UTF-8" in result.warnings[0]


def test_a_code_page_is_noticed_far_into_the_text():
    assert convert((b" " * 999 + b"\n") * 70 + FRENCH.encode("cp1252"), TEXT).pages()[-1] == [FRENCH]


@pytest.mark.parametrize(
    ("text", "pages"),
    [
        ("", [[]]),
        ("a\r\nb\rc\nd\u2028e\r\r\nf", [["a", "b", "c"], ["d", "e", "f"]]),
        ("a\tb\n報\tc", [["a       b", "報      c"]]),
        ("a\fb\n\f\nc\f\fd\f\n\n", [["a"], ["b"], ["c"], [], ["d"]]),
        ("a\nb\nc\n\fd", [["a", "b", "c"], ["d"]]),
        ("one two three four five six", [["one two three four", "five six"]]),
        ("x" * 20 + "   \n" + "y" * 21, [["x" * 20, "y" * 20, "y"]]),
        ("x" + "報" * 10, [["x" + "報" * 9, "報"]]),
        ("e\u0301" * 10 + "q\u0301" * 10, [["é" * 10 + "q\u0301" * 10]]),
        ("N\bNo\bo _\bu_\bp it\b\b__", [["No up it"]]),
        ("\x1b[1;31mred\x1b(B\x1b[m \x1b]8;;file:///x\x1b\\link\x1b]8;;\a", [["red link"]]),
        ("a\ufeff\u200bb\xad\0\x1a", [["ab"]]),
    ],
)
def test_text_falls_into_rows_and_pages_however_it_is_cut_into_blocks(text, pages):
    assert grid(text) == pages
    assert grid(*text) == pages


def test_an_endless_line_loses_nothing():
    text = "\x1b[32mword\x1b[0m " * 5000
    pages = grid(*(text[at : at + 1003] for at in range(0, len(text), 1003)))
    assert [row for page in pages for row in page] == ["word word word word"] * 1250


def test_coloured_output_is_taken_for_text_and_printer_codes_are_not():
    assert detect((b"\x1b[31mfailed\x1b[0m\n" * 100)[:1011]) == TEXT
    assert detect(b"\x1b&l0O\x1b(s12H") == "application/vnd.hp-pcl"
    assert detect(b"\x1b@\x1ba\x01Receipt") == "application/x-escp"


def test_control_characters_are_told_and_binary_data_is_refused():
    assert convert(b"a\x02b", TEXT).warnings == ("Control characters were left out: U+0002.",)
    with pytest.raises(DocumentError, match="not text"):
        convert(bytes(range(256)) * 9, TEXT)


def test_pages_are_counted_as_they_are_made_and_limited():
    data = b"line\n" * 133
    assert count(data, TEXT) == convert(data, TEXT).count == 3
    with pytest.raises(DocumentError, match="limit of 2"):
        convert(data, TEXT, limits={"pages": 2})


def test_text_keeps_within_the_margins_in_either_orientation():
    for orientation, width, height in (("portrait", 595, 842), ("landscape", 842, 595)):
        ink = convert(b"M" * 9000, TEXT, orientation=orientation).ink()
        assert ink == pytest.approx((42, 42, width - 42, height - 42), abs=9)


def test_memory_does_not_grow_with_the_text(tmp_path):
    def peak(size):
        source = io.BytesIO(b"All work and no play makes a dull program that prints on.\n" * (size // 58))
        with (tmp_path / "out").open("wb") as out:
            tracemalloc.start()
            to_pdf.to_pdf(source, out, Source(TEXT), Layout(A4), ALLOWANCE)
            used = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return used

    assert peak(200_000) + 400_000 > peak(1_200_000)


def test_a_missing_glyph_is_a_box_and_is_told(installed):
    (installed / "damaged.ttf").write_bytes(b"\0\1\0\0 no font")
    result = convert("報".encode(), TEXT)
    assert "U+5831" in result.warnings[0]
    assert result.ink()
    assert result.pages() == [["報"]]


def test_an_installed_font_fills_in_at_double_width(installed):
    pen = T2CharStringPen(1000, None)
    pen.moveTo((0, 0))
    for corner in (1000, 0), (1000, 800), (0, 800):
        pen.lineTo(corner)
    pen.closePath()
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder([".notdef", "block"])
    builder.setupCharacterMap({ord("報"): "block"})
    builder.setupCFF("Blocks", {}, dict.fromkeys([".notdef", "block"], pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "block"], (1000, 0)))
    builder.setupHorizontalHeader()
    builder.save(installed / "blocks.otf")
    result = convert("報報|".encode(), TEXT)
    assert result.warnings == ()
    assert result.picture().getpixel((42, 41)) == (0, 0, 0)
    assert result.ink()[2] == convert(b"abcd|", TEXT).ink()[2]


@pytest.mark.parametrize(("letter", "accent"), [("Q", "\u0301"), ("Ж", "\u0301"), ("x\u0302", "\u0304")])
def test_an_accent_with_no_composed_form_is_drawn_above_its_letter(letter, accent):
    plain, accented = (convert(text.encode(), TEXT, CARD).ink(600) for text in (letter, letter + accent))
    assert accented[1] < plain[1] - 5
    assert accented[2:] == plain[2:]


def banner(title, *rows, paper=A4):
    to_pdf.banner(out := io.BytesIO(), Banner(title, rows), paper)
    return Result(out.getvalue())


def test_a_banner_shows_hostile_text_as_text():
    result = banner(") Tj ET \\ <41>\f\x1b[2J\ud800", ("User", "Zoë\nendstream"), ("Job", ""))
    assert result.pages() == [[") Tj ET \\ <41> \ufffd", "User Zoë endstream", "Job"]]


def test_a_banner_with_too_much_to_say_stays_on_its_page():
    rows = [("Label " * 9, "value " * 200)] * 4
    page, *others = banner("W" * 1000, *rows).pages()
    assert (page[3], others) == ("W" * 29 + "…", [])
    left, top, right, bottom = banner("W" * 1000, *rows * 9, paper=CARD).ink()
    assert min(left, top, 72 - right, 144 - bottom) >= 5


def test_a_stray_nul_does_not_make_a_code_page_look_like_utf16():
    data = (FRENCH + "\n\0" + FRENCH + "\r\n").encode("cp1252") * 2
    assert detect(data) == TEXT
    assert convert(data, TEXT).pages() == [[FRENCH] * 4]
