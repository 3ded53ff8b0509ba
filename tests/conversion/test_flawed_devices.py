"""A raster-only printer with a malformed description gets the right raster, through a whole server."""

import pytest

from ippserver.wire import Resolution
from ippserver.wire.encoding import encode_attribute
from tests.conversion.looking import A4, PWG
from tests.documents.raster.rasters import MARKS, libcups, pdf_of
from tests.support import ipp_device
from tests.support.values import enum, mime, text, to_attributes
from tests.support.waiting import eventually

printer = pytest.fixture(ipp_device.stand_in)
LONG = "two-sided-long-edge"


def encoded(plain):
    return b"".join(encode_attribute(one.name, one.values) for one in to_attributes(plain))


def test_what_follows_a_malformed_collection_decides_how_a_job_is_sent(serve, printer, tmp_path):
    first = {"printer-make-and-model": text("Acme Jet"), "printer-state": enum(3)}
    unclosed = encoded({"media-col-default": {"media-source": "main"}})[:-5]
    rest = {
        "document-format-supported": mime(PWG),
        "color-supported": True,
        "media-supported": A4,
        "sides-supported": ["one-sided", LONG],
        "pwg-raster-document-type-supported": ["black_1", "adobe-rgb_8"],
        "pwg-raster-document-resolution-supported": Resolution(72, 72),
        "pwg-raster-document-sheet-back": "rotated",
    }
    printer.capture = b"\2\0\0\0\0\0\0\1\1\4" + encoded(first) + unclosed + encoded(rest) + b"\3"
    client = serve(output=printer.uri).client()
    eventually(lambda: "Acme" in client.printer_attributes()["printer-make-and-model"])

    client.print_job(pdf_of(MARKS, MARKS), job={"sides": LONG})
    [[document]] = eventually(lambda: printer.printed, timeout=60)
    sent = printer.jobs[1].request
    assert (sent.operation["document-format"], sent.job["sides"]) == (PWG, LONG)
    pages = libcups(document, tmp_path)
    assert [(page.space, page.x_dpi, page.duplex, page.along) for page in pages] == [
        (20, 72, 1, 1),
        (20, 72, 1, -1),
    ]
