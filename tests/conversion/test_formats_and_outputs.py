"""Each format to each kind of output."""

import gzip
import io
import struct
import subprocess
from functools import cache
from itertools import product

import pytest
from PIL import Image

from ippserver.model.codes import Operation, Status
from ippserver.wire import Range, Resolution
from tests.conversion.looking import (
    A4,
    PCL,
    PDF,
    corner,
    is_coloured,
    labelled,
    likeness,
    pictures,
    words,
)
from tests.support import documents, rasters
from tests.support.environment import peer, shared, shared_files
from tests.support.values import UNKNOWN

MAGIC = {"folder": b"%PDF-", "pwg": b"RaS2", "urf": b"UNIRAST", "pcl": b"\x1b"}
SOME_PCL = b"\x1bEHello\f\x1bE"


@cache
def expected_pages(path):
    if path.suffix == ".jpg":
        return [Image.open(io.BytesIO(path.read_bytes()))]
    # Each of these was made from the PDF of its name.
    made_from = path.with_name(path.stem.removesuffix("-300-black-1") + ".pdf")
    return pictures(made_from.read_bytes())


def routes():
    """PostScript is slow, and is a PDF after the first step, so each sample of it takes one route."""
    for files, printers in [
        ("*.pdf", MAGIC),
        ("*.jpg", MAGIC),
        ("*.pwg", MAGIC),
        ("*a4.ps", ["folder"]),
        ("*letter.ps", ["pwg"]),
    ]:
        for file, printer in product(shared_files(f"documents/{files}"), printers):
            yield pytest.param(*file.values, printer, id=f"{file.id}-{printer}", marks=file.marks)


@pytest.mark.parametrize(("path", "printer"), list(routes()))
def test_a_sample_looks_the_same_on_each_output(office, path, printer):
    if path.suffix == ".ps":
        peer("gs")
    printed = office.print(printer, path.read_bytes())
    assert printed.document.startswith(MAGIC[printer])
    pages, expected = pictures(printed.document), expected_pages(path)
    assert len(pages) == len(expected)
    for page, wanted in zip(pages, expected, strict=True):
        turned = [wanted.rotate(90, expand=True)] * (wanted.width > wanted.height)
        assert max(likeness(page, one) for one in [wanted, *turned]) > 0.85
    if path.suffix == ".jpg" and printer == "folder":
        assert path.read_bytes()[-5000:] in printed.document  # not compressed again


@pytest.mark.parametrize("printer", MAGIC)
def test_the_sample_text_keeps_its_words_on_each_output(office, printer):
    text = shared("documents", "testfile.txt").read_bytes()
    pdf = office.print("folder", text).document
    assert "".join(words(pdf)).replace(" ", "") == "".join(text.decode().split())
    pages = pictures(office.print(printer, text).document)
    assert all(likeness(*pair) > 0.85 for pair in zip(pages, pictures(pdf), strict=True))


@pytest.mark.parametrize("path", shared_files("documents/*.*"))
def test_keep_originals_saves_each_sample_as_it_came(office, path):
    stored = path.read_bytes()
    plain = gzip.decompress(stored) if path.suffix == ".pwg" else stored
    assert office.print("originals", stored).document == plain


@pytest.mark.parametrize("format", [None, PDF])
def test_a_document_that_was_stored_compressed_is_unpacked(office, format):
    pdf = labelled("one")
    assert office.print("pdf", gzip.compress(pdf), format=format).document == pdf


def test_other_compressed_data_is_left_alone(office):
    packed = gzip.compress(b"some archive")
    assert office.print("folder", packed).document == packed


@pytest.mark.parametrize("printer", ["folder", "pcl"])
def test_pcl_passes_through_and_its_pages_are_unknown(office, printer):
    pcl = shared("documents", "testfile.pcl").read_bytes()
    printed = office.print(printer, pcl)
    assert printed.document == pcl
    assert office.counted(printer, printed.job["job-id"])["job-impressions-completed"] == UNKNOWN


@pytest.mark.parametrize("format", [None, PCL])
def test_pcl_is_refused_where_it_would_have_to_be_converted(office, format):
    reply = office.server.client("pwg").send(
        Operation.PRINT_JOB, operation={"document-format": format}, data=SOME_PCL
    )
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED


@pytest.mark.parametrize("printer", ["folder", "pdf", "laser"])
@pytest.mark.parametrize(
    "attributes",
    [
        {},
        {"media": A4, "copies": 1, "number_up": 1, "job_sheets": "none", "orientation_requested": 3},
        {"media_col": {"media-size": {"x-dimension": 21000, "y-dimension": 29700}}, "print_scaling": "auto"},
        {"multiple_document_handling": "single-document", "sheet_collate": "uncollated"},
    ],
)
def test_a_pdf_that_needs_nothing_passes_byte_for_byte(office, printer, attributes):
    pdf = labelled("one", "two")
    assert office.print(printer, pdf, **attributes).document == pdf


def test_a_media_col_without_a_size_leaves_the_size_of_the_pages(office):
    pdf = labelled("one", size=(612, 792))
    assert office.print("folder", pdf, media_col={"media-type": "auto"}).document == pdf


def test_lp_with_its_usual_options_gets_a_pdf_through_byte_for_byte(office):
    pdf = labelled("one", "two")
    options = ["-n", "2", "-o", "media=A4", "-o", "sides=two-sided-long-edge"]
    command = [peer("lp"), "-h", office.server.address, "-d", "folder", *options]
    said = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
    printed = office.result("folder", int(said.split("folder-")[1].split()[0]))
    assert (printed.document, printed.told["copies"]) == (pdf, 2)


@pytest.mark.parametrize(
    ("printer", "raster"),
    [("pwg", rasters.pwg_raster(dpi=100)), ("urf", rasters.apple_raster(100))],
    ids=["pwg", "urf"],
)
def test_a_raster_passes_to_an_output_that_takes_it(office, printer, raster):
    assert office.print(printer, raster, media=A4, print_scaling="fit").document == raster


def test_apple_raster_from_a_phone_is_a_pdf_in_a_folder(office):
    raster = office.print("urf", labelled("one", "two")).document
    pdf = office.print("folder", raster, orientation_requested=4).document  # the phone has applied that
    assert [corner(page) for page in pictures(pdf)] == ["upper left"] * 2


@pytest.mark.parametrize("label", [b"^XA^FO50,50^FDHello^FS^XZ\n", b"\x1b@\x1dV\x00\x01\x02"])
def test_a_label_printer_gets_its_own_language_untouched(office, label):
    printed = office.print("labels", label, copies=2)
    assert printed.documents == [label, label]
    assert office.counted("labels", printed.job["job-id"])["job-impressions-completed"] == UNKNOWN
    offered = office.offered("labels")
    assert offered.all("document-format-supported") == ["application/octet-stream", "text/plain"]
    assert (offered["page-ranges-supported"], offered["number-up-supported"]) == (False, 1)


@pytest.mark.parametrize(
    ("printer", "dpi", "at", "coloured"), [("inkjet", 120, 280, True), ("airprint", 90, 32, False)]
)
def test_a_device_gets_its_own_resolution_colour_and_back_sides(office, printer, dpi, at, coloured):
    printed = office.print(printer, labelled("one", "two", "three"), sides="two-sided-long-edge")
    assert struct.unpack_from(">I", printed.document, at) == (dpi,)
    pages = pictures(printed.document)
    assert [corner(page) for page in pages[:3]] == ["upper left", "lower right", "upper left"]
    assert is_coloured(pages[0]) == coloured
    assert printed.told["sides"] == "two-sided-long-edge"
    assert printed.told.get("printer-resolution", Resolution(dpi, dpi)) == Resolution(dpi, dpi)
    assert printed.counts == (3, 3, 2)


def test_a_raw_output_gets_the_resolution_that_the_job_asks_for(office):
    raster = office.print("pwg", labelled("one"), printer_resolution=Resolution(150, 150)).document
    assert struct.unpack_from(">2I", raster, 280) == (150, 150)


def test_no_raster_finer_than_600_dpi_is_asked_of_clients(office):
    assert office.offered("airprint")["pwg-raster-document-resolution-supported"] == Resolution(600, 600)
    assert "RS120" in office.offered("inkjet").all("urf-supported")


def test_a_raw_pdf_output_offers_no_choice_that_it_cannot_be_told(office):
    offered = office.offered("pdf")
    fixed = [
        "print-quality",
        "printer-resolution",
        "output-bin",
        "media-type",
        "sides",
        "finishings",
    ]
    assert {name: len(offered.all(f"{name}-supported")) for name in fixed} == dict.fromkeys(fixed, 1)
    assert offered["document-password-supported"] == 0


def test_a_format_that_only_passes_through_is_offered_less(office):
    assert office.offered("pcl", PDF)["page-ranges-supported"] is True
    offered = office.offered("pcl", PCL)
    assert (offered["page-ranges-supported"], offered["number-up-supported"]) == (False, 1)
    assert "overrides-supported" not in offered

    job = {"page-ranges": Range(1, 1), "number-up": 2}
    reply = office.server.client("pcl").send(Operation.PRINT_JOB, job=job, data=SOME_PCL)
    assert set(reply.unsupported) == set(job)
    assert office.result("pcl", reply.job_id).documents[-1] == SOME_PCL


def test_without_ghostscript_postscript_only_passes_through(serve_process, device):
    printers = {
        "ps": {"output": device.uri, "formats": [PDF, "application/postscript"]},
        "pdf": {"output": device.uri},
    }
    server = serve_process({"printers": printers}, env={"PATH": "/nonexistent"})
    assert "application/postscript" not in server.client("pdf").printer_attributes().all(
        "document-format-supported"
    )
    reply = server.client("ps").send(Operation.PRINT_JOB, job={"number-up": 2}, data=documents.postscript())
    assert set(reply.unsupported) == {"number-up"}
    assert device.wait_for_jobs() == [documents.postscript()]
