"""CUPS's layout options, the order of pages, and the warnings for what was left out."""

import numpy as np
import pytest

from ippserver.model.codes import Operation
from tests.conversion.looking import PCL, URF, corner, labelled, pictures, words
from tests.support.environment import peer
from tests.support.rasters import apple_raster
from tests.support.values import name

THREE = labelled(*"abc")
WARNED = "job-completed-with-warnings"


def ink(picture):
    return np.asarray(picture.convert("L")) < 230


def test_mirror_turns_the_page_over(office):
    [page] = pictures(office.print("folder", labelled("a"), mirror=True).document)
    assert corner(page) == "upper right"


@pytest.mark.parametrize(("style", "lines"), [("single", 1), ("double-thick", 2)])
def test_a_border_goes_round_each_page_within_the_margins(office, style, lines):
    [side] = pictures(office.print("folder", labelled("", ""), number_up=2, page_border=style).document, 144)
    across = ink(side)[side.height * 3 // 4]
    assert np.count_nonzero(across[1:] & ~across[:-1]) == 4 * lines
    assert not across[:24].any()


def test_margins_shrink_a_pdf_to_fit(office):
    printed = office.print("folder", labelled("a"), page_left=200, page_top=0)
    assert 200 < np.flatnonzero(ink(pictures(printed.document, 72)[0]).any(axis=0))[0] < 230


def test_reversed_documents_reach_a_device_last_first_and_the_banner_after_them(office):
    printed = office.print("pdf", THREE, labelled(*"de"), outputorder="reverse", job_sheets="standard")
    *pages, banner = [page for document in printed.documents for page in words(document)]
    assert (pages, "Job" in banner) == (list("edcba"), True)


def test_a_page_set_is_counted_and_is_not_left_for_the_output_again(office):
    printed = office.print("folder", THREE, page_set="odd", copies=2)
    assert (words(printed.document), printed.counts) == (["a", "c"], (2, 4, 4))
    assert "page-set" not in printed.told


def test_a_page_set_that_leaves_nothing_aborts_the_job(office):
    job = office.ended("folder", office.submit("folder", labelled("a"), page_set="even"))
    assert (job["job-state"], job["job-state-message"]) == (8, "page-set selects none of its pages")


@pytest.mark.parametrize(
    ("marker", "pages"), [({}, 3), ({"com.apple.print.PrintSettings.PMCopies..n.": 3}, 1)]
)
def test_only_a_raster_from_macos_holds_its_copies(office, marker, pages):
    """What macOS sends is rebuilt from reports."""
    client = office.server.client("urf")
    office.raw["urf"].jobs.clear()
    job_id = client.create_job(job={"copies": 3} | marker)
    client.send_document(job_id, apple_raster(100), operation={"document-format": URF})
    printed = office.result("urf", job_id)
    assert (len(printed.documents), WARNED in printed.job.all("job-state-reasons")) == (pages, False)


def test_an_ignored_option_is_told_of_again_after_a_reprint_but_not_once_it_is_mended(office):
    client = office.server.client("folder")
    asked = {"Stapling": name("Left"), "sides": "sideways", "job-hold-until": "indefinite"}
    job_id = client.print_job(THREE, job=asked)
    client.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"sides": "one-sided"}).ok()
    for operation in (Operation.RELEASE_JOB, Operation.RESTART_JOB):
        client.send(operation, job_id=job_id).ok()
        job = office.ended("folder", job_id)
        assert WARNED in job.all("job-state-reasons")
        assert job["job-state-message"] == "an option was ignored: Stapling is not supported"


def test_two_sides_that_only_a_conversion_could_ask_for_give_a_warning(office):
    printed = office.print("pcl", b"\x1bE\x1b&l26Aa\f", format=PCL, sides="two-sided-long-edge")
    assert printed.job["job-state-message"] == f"sides cannot be applied to {PCL}"


def test_the_copies_and_sides_in_a_postscript_setup_survive_its_conversion(office):
    """The setup is as Java 17's PrinterJob writes it."""
    peer("gs")
    unused = b"/unused { << /NumCopies 9 >> setpagedevice } def\n"
    setup = b"%%BeginSetup\n<< /ManualFeed false /NumCopies 2 /Duplex true  >> setpagedevice\n%%EndSetup\n"
    printed = office.print("laser", b"%!PS-Adobe-3.0\n" + unused + setup + b"%%Page: 1 1\nshowpage\n")
    assert (printed.told["copies"], printed.told["sides"]) == (2, "two-sided-long-edge")
    assert len(words(printed.document)) == 1


def test_margins_do_not_enlarge_a_small_page(office):
    printed = office.print("folder", labelled("", size=(200, 300)), page_left=36)
    assert ink(pictures(printed.document, 72)[0]).any(axis=0).sum() == pytest.approx(80, abs=2)


def test_a_reversed_two_sided_banner_has_its_blank_back_first_as_the_sheets_have(office):
    printed = office.print(
        "laser", THREE, outputorder="reverse", job_sheets="standard", sides="two-sided-long-edge"
    )
    pages = [page for document in printed.documents for page in words(document)]
    assert (pages[:5], "Job" in pages[5]) == (["", "c", "b", "a", ""], True)


def test_a_web_page_is_kept_as_the_text_that_it_is(office):
    page = b"<!DOCTYPE html><html><body>Hello</body></html>\n"
    job_id = office.submit("originals", page)
    assert office.result("originals", job_id).document == page
    assert len(list((office.server.folder / "originals").glob(f"{job_id}-*.txt"))) == 1


def test_warnings_are_joined_as_clauses_and_sentences(office):
    job_id = office.server.client("folder").print_job(
        b"one\x01 two \x02\n",
        operation={"document-format": "text/plain"},
        job={"A": name("x"), "B": name("y")},
    )
    ignored = "an option was ignored: A is not supported; an option was ignored: B is not supported"
    assert office.ended("folder", job_id)["job-state-message"].startswith(f"{ignored}. Control characters")
