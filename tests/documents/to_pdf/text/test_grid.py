"""The options cpi, lpi, columns and margins, and text on a roll."""

import io
import subprocess
from collections import Counter

import pikepdf
import pytest
from msgspec.structs import replace

from ippserver.documents.formats import TEXT
from ippserver.documents.tasks import UNPRINTABLE, DocumentError, Paper, TextStyle
from tests.documents.to_pdf.converting import A4, Result, convert, count
from tests.support.environment import peer

LETTER = Paper("na_letter_8.5x11in", 21590, 27940)
RECEIPT = Paper("roll_max_80x1000mm", 8000, 100_000, roll=True)


def cells_of(result):
    """Where each column begins, how wide its rows are, and how many there are."""
    return Counter((round(left), len(text)) for text, left, *_ in result.words())


def sizes(result):
    """The width and height of each page in millimetres."""
    with pikepdf.open(io.BytesIO(result.pdf)) as pdf:
        return [
            tuple(round(float(side) * 25.4 / 72, 1) for side in list(page.MediaBox)[2:]) for page in pdf.pages
        ]


@pytest.mark.parametrize(
    ("cpi", "lpi", "columns", "margins"),
    [
        (10, 6, 1, (36, 18, 18, 36)),
        (17, 8, 1, (72, 50, 10, 20)),
        (12, 6, 2, (36, 18, 18, 36)),
        (15, 7.5, 3, (0, 0, 0, 0)),
    ],
)
def test_a_page_has_the_columns_and_rows_that_it_has_in_cups(cpi, lpi, columns, margins):
    data = b"x" * 12000
    named = zip(("bottom", "left", "right", "top"), margins, strict=True)
    options = f"cpi={cpi} lpi={lpi} columns={columns} " + " ".join(
        f"page-{side}={each}" for side, each in named
    )
    theirs = subprocess.run(
        [peer("/usr/lib/cups/filter/texttopdf"), "1", "user", "title", "1", options],
        input=data,
        env={"CHARSET": "utf-8"},
        capture_output=True,
        check=True,
    )
    style = TextStyle(cpi, lpi, columns, tuple(round(each * 2540 / 72) for each in margins))
    ours = convert(data, TEXT, LETTER, text=style)
    assert cells_of(ours) == cells_of(Result(theirs.stdout))
    assert ours.count == Result(theirs.stdout).count == count(data, TEXT, LETTER, text=style)


def test_cpi_and_lpi_are_exact():
    first, second = convert((b"x" * 33 + b"\n") * 2, TEXT, text=TextStyle(16.5, 4)).words()
    assert (first[3] - first[1], second[2] - first[2]) == pytest.approx((144, 18), abs=0.01)


@pytest.mark.parametrize(
    ("style", "characters", "rows"),
    [(TextStyle(), 86, 66), (TextStyle(17), 123, 66), (TextStyle(None, 8), 86, 85), (TextStyle(5), 36, 27)],
)
def test_what_is_not_given_suits_the_paper(style, characters, rows):
    assert cells_of(convert(b"x" * 9000, TEXT, text=style)) == {(36, characters): rows}


def test_a_form_feed_begins_the_next_column():
    result = convert(b"a\fb\fc", TEXT, text=TextStyle(columns=2))
    assert result.pages() == [["a b"], ["c"]]


@pytest.mark.parametrize(("orientation", "corner"), [("portrait", (14.2, 72)), ("landscape", (28.3, 72))])
def test_margins_count_from_the_edge_as_the_page_is_read_and_keep_out_of_the_border(orientation, corner):
    paper = replace(A4, margins=(1000, 500, 500, 500))
    result = convert(
        b"x", TEXT, paper, orientation=orientation, text=TextStyle(margins=(None, 0, None, 2540))
    )
    assert result.words()[0][1:3] == pytest.approx(corner, abs=0.1)


@pytest.mark.parametrize(
    ("style", "told"),
    [
        (TextStyle(0.2), "0.2 cpi"),
        (TextStyle(None, 0.05), "0.05 lpi"),
        (TextStyle(columns=20), "in 20 columns has no room"),
        (TextStyle(margins=(None, 11000, 11000, None)), "margins that were asked for"),
        (TextStyle(0), "cpi must be"),
        (TextStyle(None, float("nan")), "lpi must be"),
        (TextStyle(1e9), "at most 100"),
        (TextStyle(columns=0), "columns must be"),
    ],
)
def test_values_that_leave_no_room_are_refused(style, told):
    with pytest.raises(DocumentError, match=told) as raised:
        convert(b"x", TEXT, text=style)
    assert raised.value.reason == UNPRINTABLE


@pytest.mark.parametrize(("width", "characters"), [(5800, 32), (8000, 48)])
def test_a_receipt_has_the_usual_characters_to_a_row(width, characters):
    result = convert(b"x" * (characters + 1), TEXT, replace(RECEIPT, width=width))
    assert result.pages() == [["x" * characters, "x"]]


def test_a_page_from_a_roll_is_as_long_as_its_rows_within_the_rolls_limits():
    paper, style = replace(RECEIPT, height=10960, shortest=2000), TextStyle(None, 5)  # 20 rows at most
    data = b"a\n\f" + b"b\n" * 30 + b"\n\n"
    result = convert(data, TEXT, paper, text=style)
    assert sizes(result) == [(80, 20), (80, 109.6), (80, 58.8)]
    assert result.pages() == [["a"], ["b"] * 20, ["b"] * 10]
    assert count(data, TEXT, paper, text=style) == 3


def test_a_landscape_page_from_a_roll_is_as_long_as_its_longest_row():
    result = convert(b"x" * 50 + b"\ny", TEXT, RECEIPT, orientation="landscape", text=TextStyle(10))
    assert sizes(result) == [(135, 80)]
    assert result.pages() == [["x" * 50, "y"]]
