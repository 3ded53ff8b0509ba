"""Each Job Template attribute takes effect once: here, or in the device."""

import pytest

from ippserver.wire import Range
from tests.conversion.looking import A5, LETTER, corner, is_coloured, labelled, pictures, points, words

FIVE = labelled("p1", "p2", "p3", "p4", "p5")
FIRST, SECOND = labelled("a1", "a2", "a3"), labelled("b1")
DUPLEX = "two-sided-long-edge"


def test_page_ranges_select_pages(office):
    printed = office.print("folder", FIVE, page_ranges=[Range(2, 2), Range(4, 9)])
    assert words(printed.document) == ["p2", "p4", "p5"]
    assert printed.counts == (3, 3, 3)
    assert "page-ranges" not in printed.told


@pytest.mark.parametrize("job_sheets", ["none", "standard"])
def test_page_ranges_that_select_nothing_abort_the_job(office, job_sheets):
    job = office.ended("pdf", office.submit("pdf", FIVE, page_ranges=Range(6, 7), job_sheets=job_sheets))
    assert "document-unprintable-error" in job.all("job-state-reasons")
    assert "selects none" in job["job-state-message"]


def test_number_up_comes_after_page_ranges(office):
    printed = office.print("folder", labelled(*"abcdefg"), number_up=4, page_ranges=Range(2, 6))
    assert words(printed.document) == ["b c d e", "f"]
    assert (printed.counts, printed.told["number-up"]) == ((2, 2, 2), 1)


def test_a_folder_gets_one_file_and_the_copies_in_its_json(office):
    printed = office.print("folder", b"words\n", copies=3, sheet_collate="uncollated")
    assert words(printed.document) == ["words"]
    assert (printed.told["copies"], printed.told["sheet-collate"]) == (3, "uncollated")
    assert printed.counts == (1, 3, 3)


def test_uncollated_copies_repeat_each_sheet(office):
    printed = office.print("pdf", FIRST, copies=2, sheet_collate="uncollated")
    assert words(printed.document) == ["a1", "a1", "a2", "a2", "a3", "a3"]
    assert printed.counts == (3, 6, 6)


@pytest.mark.parametrize(
    ("handling", "expected"),
    [
        ("separate-documents-collated-copies", [["a1 a2", "a3"], ["b1"]] * 2),
        ("separate-documents-uncollated-copies", [["a1 a2", "a3"]] * 2 + [["b1"]] * 2),
        ("single-document", [["a1 a2", "a3 b1"]] * 2),
        ("single-document-new-sheet", [["a1 a2", "a3", "b1"]] * 2),
    ],
)
def test_multiple_document_handling_orders_documents_and_copies(office, handling, expected):
    printed = office.print("pdf", FIRST, SECOND, copies=2, number_up=2, multiple_document_handling=handling)
    assert list(map(words, printed.documents)) == expected
    sides = sum(map(len, expected))
    assert printed.counts == (sides // 2, sides, sides)


def test_a_new_sheet_leaves_a_back_blank(office):
    printed = office.print(
        "folder", FIRST, b"text", sides=DUPLEX, multiple_document_handling="single-document-new-sheet"
    )
    assert words(printed.document) == ["a1", "a2", "a3", "", "text"]
    assert printed.counts == (4, 4, 3)


def test_orientation_turns_the_page_of_a_text(office):
    assert points(office.print("folder", b"wide", orientation_requested=4).document) == [(842, 595)]
    upside_down = office.print("pwg", labelled("one"), orientation_requested=6)
    assert list(map(corner, pictures(upside_down.document))) == ["lower right"]


@pytest.mark.parametrize(("scaling", "square"), [("none", None), ("fit", "upper left")])
def test_print_scaling_enlarges_a_small_page_or_leaves_it(office, scaling, square):
    pdf = office.print("folder", labelled("x", size=(210, 297)), print_scaling=scaling).document
    assert (points(pdf), corner(pictures(pdf)[0])) == ([(595, 842)], square)


@pytest.mark.parametrize("document", [labelled("words"), b"words"], ids=["pdf", "text"])
def test_media_is_the_size_of_the_pages(office, document):
    pdf = office.print("pdf", document, media=LETTER).document
    assert (points(pdf), words(pdf)) == ([(612, 792)], ["words"])


@pytest.mark.parametrize("printer", ["folder", "pwg", "inkjet"])
@pytest.mark.parametrize("mode", ["color", "monochrome"])
def test_print_color_mode_decides_the_colour(office, printer, mode):
    [page] = pictures(office.print(printer, SECOND, print_color_mode=mode).document)
    assert (is_coloured(page), corner(page)) == (mode == "color", "upper left")


def test_a_tray_stands_for_the_paper_that_is_loaded_in_it(office):
    [tray] = [
        one["media-source"]
        for one in office.offered("pdf")["media-col-ready"]
        if one["media-size"]["x-dimension"] == 14800 and one["media-size"]["y-dimension"] == 21000
    ]
    assert points(office.print("pdf", SECOND, media_col={"media-source": tray}).document) == [(420, 595)]


def test_an_override_of_media_begins_a_new_sheet(office):
    printed = office.print("folder", FIRST, sides=DUPLEX, overrides={"pages": Range(2, 2), "media": A5})
    assert words(printed.document) == ["a1", "", "a2", "", "a3"]
    assert points(printed.document)[::2] == [(595, 842), (420, 595), (595, 842)]
    assert printed.counts == (3, 3, 3)


def test_a_banner_is_the_first_page_of_the_one_file_in_a_folder(office):
    printed = office.print("folder", SECOND, job_sheets="standard")
    banner, page = words(printed.document)
    assert (f"Job {printed.job['job-id']}" in banner, page) == (True, "b1")
    assert printed.counts == (1, 2, 2)


@pytest.mark.parametrize(("printer", "copies"), [("pdf", 2), ("laser", 2), ("originals", 1)])
def test_a_banner_comes_once_and_leaves_the_document_as_it_is(office, printer, copies):
    printed = office.print(printer, SECOND, job_sheets="standard", copies=2)
    assert f"Printer {printer}" in words(printed.documents[0])[0]
    assert printed.documents[1:] == [SECOND] * copies
    assert office.counted(printer, printed.job["job-id"])["job-media-sheets-completed"] == 3


def test_what_a_device_does_is_left_to_it(office):
    asked = {
        "copies": 2,
        "media": LETTER,
        "number-up": 2,
        "orientation-requested": 4,
        "page-ranges": Range(2, 4),
        "print-color-mode": "monochrome",
        "print-scaling": "fit",
        "sheet-collate": "uncollated",
        "sides": DUPLEX,
    }
    printed = office.print("laser", FIVE, **asked)
    assert printed.document == FIVE
    assert {name: printed.told.get(name) for name in asked} == asked
    job = office.counted("laser", printed.job["job-id"])
    assert (job["job-impressions-completed"], job["job-media-sheets-completed"]) == (4, 2)


def test_what_is_done_here_is_not_asked_of_the_device_again(office):
    printed = office.print("laser", FIVE, number_up=4, page_ranges=Range(2, 5), copies=2, print_scaling="fit")
    assert words(printed.document) == ["p2 p3 p4 p5"]
    assert (printed.told["number-up"], printed.told["copies"]) == (1, 2)
    assert printed.told.keys().isdisjoint(["page-ranges", "print-scaling", "orientation-requested"])


def test_a_device_is_not_left_to_select_from_the_banner_too(office):
    printed = office.print("laser", FIVE, page_ranges=Range(2, 3), job_sheets="standard")
    assert (len(printed.documents), words(printed.documents[1])) == (2, ["p2", "p3"])
    assert "page-ranges" not in printed.told


def test_more_copies_than_a_device_makes_are_made_here(office):
    printed = office.print("laser", labelled("a", "b"), copies=10, sheet_collate="uncollated")
    assert words(printed.document) == ["a"] * 10 + ["b"] * 10
    assert "copies" not in printed.told
    printed = office.print("laser", FIRST, copies=10, multiple_document_handling="single-document")
    assert printed.documents == [FIRST] * 10
    assert printed.told["multiple-document-handling"] == "separate-documents-collated-copies"
