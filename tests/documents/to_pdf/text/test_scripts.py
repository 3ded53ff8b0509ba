"""How rows of complex scripts wrap, where they lie, and that they can be read back."""

import io
import random
import tracemalloc
import unicodedata
from collections import Counter

import pypdfium2
import pytest

from ippserver.documents import to_pdf
from ippserver.documents.formats import TEXT
from ippserver.documents.tasks import Banner, Layout, Paper, Source, TextStyle
from ippserver.documents.to_pdf.text import lines
from ippserver.documents.to_pdf.text.clusters import cells
from ippserver.documents.to_pdf.text.shaping import visual_order
from tests.documents.to_pdf.converting import A4, ALLOWANCE, CARD, Result, convert, count

SLIP = Paper("custom_slip_4x2in", 10160, 5080)  # 288 by 144 points
TEN_CPI = TextStyle(10, 6, margins=(0, 0, 0, 0))


def rows_of(*blocks, columns):
    return [row for page in lines.pages(blocks, columns, 99, set()) for row in page if row]


def seen(row):
    return "".join(visual_order(row, row.levels))


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("ภาษาไทยเป็นภาษาราชการ", 9, ["ภาษาไทย", "เป็นภาษา", "ราชการ"]),
        ("कककक्षत्रि", 4, ["ककक", "क्ष", "त्रि"]),
        ("กกกก\u200bขขขข", 6, ["กกกก", "ขขขข"]),
        ("日本語。「次」です", 6, ["日本", "語。", "「次」", "です"]),
        ("\U00020bb7\U00020bb7\U00020bb7。", 6, ["\U00020bb7\U00020bb7", "\U00020bb7。"]),
        ("\u200f\u2067אבג\u2069\u200f דהו", 7, ["\u200f\u2067אבג\u2069\u200f דהו"]),
    ],
)
def test_a_row_ends_where_the_script_allows(text, columns, rows):
    assert ["".join(row) for row in rows_of(text, columns=columns)] == rows


def test_a_paragraph_is_wrapped_before_it_is_reordered():
    rows = rows_of("אב גד one two three!", columns=9)
    assert [seen(row) for row in rows] == ["one דג בא", "two", "!three"]
    assert [row.base for row in rows] == [1, 1, 1]


@pytest.mark.parametrize(("first", "rest", "base"), [("אב ", "one ", 1), ("one ", "אב ", 0)])
def test_a_line_that_comes_in_parts_keeps_its_direction(first, rest, base):
    rows = rows_of(first, rest * 6000, rest, "\n", "גד", columns=40)
    assert {row.base for row in rows[:-1]} == {base}
    assert rows[-1].base == 1
    assert " ".join(map("".join, rows)) == first + rest * 6001 + "גד"


def test_a_right_to_left_paragraph_is_flush_right(install):
    install()
    for text in ("שלום עולם", "مرحبا abc", "\u200fabc"):
        words = convert(text.encode(), TEXT, SLIP, text=TEN_CPI).words()
        assert max(word[3] for word in words) == pytest.approx(288, abs=0.1)
    assert convert("abc שלום".encode(), TEXT, SLIP, text=TEN_CPI).words()[0][:2] == ("abc", 0)


@pytest.mark.parametrize("form", ["│ {} │ 42 │", "| {} | 42 |", "x {} | 42 |", "x {}   42", "x {}\t42"])
def test_a_table_stays_aligned(form, install):
    install()
    names = ["abc", "שלום", "مرحبا بك", "दिल्ली", "ที่นี่", "ششششششششش"]
    padded = (name + " " * (9 - sum(unicodedata.category(each) != "Mn" for each in name)) for name in names)
    words = convert("\n".join(map(form.format, padded)).encode(), TEXT, SLIP, text=TEN_CPI).words()
    left = 7.2 * form.format("x" * 9).expandtabs().index("42")
    assert [word[1] for word in words if word[0] == "42"] == pytest.approx([left] * len(names), abs=0.05)


@pytest.mark.parametrize("text", ["שלום עולם", "السلام عليكم", "क्षत्रिय हिन्दी", "ที่นี่มีน้ำ"])
def test_shaped_text_can_be_searched_and_copied(text, install):
    install()
    result = convert(text.encode(), TEXT)
    assert result.warnings == ()
    assert result.pages()[0][0].strip("\u202b\u202c") == text
    with pypdfium2.PdfDocument(result.pdf) as pdf:
        assert sorted(pdf[0].get_textpage().get_text_range().split()) == sorted(text.split())


def test_a_banner_shapes_and_orders_its_names(install):
    install()
    to_pdf.banner(out := io.BytesIO(), Banner("שלום " * 40, (("User", "سلام"), ("Job", "हिन्दी"))), A4)
    words = Result(out.getvalue()).words()  # these are spelled from the left
    assert {"םולש", "مالس", "हिन्दी"} <= {word[0] for word in words}
    (cut,) = (word for word in words if "…" in word[0])
    assert cut[0] == "…ולש"


def test_no_mixture_loses_a_letter_leaves_its_margins_or_is_miscounted(install):
    install()
    pieces = [
        *"aאبकที่ि्َ1(│|報 \t\n\u200d\u200c\u200f\u202e\u2067\u2069\u06dd\U0001e900",
        "   ",
        "क्" * 40 + "कि",
    ]
    chance = random.Random(4)
    for _ in range(4):
        text = "".join(chance.choices(pieces, k=400))
        rows = rows_of(text, columns=15)
        assert max(sum(map(cells, row)) for row in rows) <= 15
        assert Counter(filter(str.isalnum, "".join(map("".join, rows)))) == Counter(filter(str.isalnum, text))
        result = convert(text.encode(), TEXT, CARD)
        assert result.count == count(text.encode(), TEXT, CARD)
        assert all(word[1] > 4.4 and word[3] < 67.6 for word in result.words())


def test_a_syllable_as_long_as_a_row_is_drawn(install):
    install()
    assert convert(("क्" * 80 + "कि").encode(), TEXT).ink()


@pytest.mark.parametrize("unit", ["שלום עולם ", "\u200d\u200f", " "])
def test_memory_does_not_grow_with_a_right_to_left_line(unit, monkeypatch):
    monkeypatch.setattr(lines, "_LONG", 500)
    monkeypatch.setattr("ippserver.documents.to_pdf.text.charsets._BLOCK", 1000)

    def peak(length):
        source = io.BytesIO(("א" + unit * (length // len(unit))).encode())
        tracemalloc.start()
        to_pdf.count_pages(source, Source(TEXT), Layout(CARD), ALLOWANCE)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(3000) + 30_000 > peak(9000)


def test_a_banner_warns_of_a_character_that_no_font_has():
    assert to_pdf.banner(io.BytesIO(), Banner("Report", ()), A4) == ()
    [warning] = to_pdf.banner(io.BytesIO(), Banner("Report \U0010fffd", ()), A4)
    assert warning.startswith("On the banner: No installed font has U+10FFFD")
