"""iOS and macOS cannot run here. These exchanges are rebuilt from public reports."""

import struct

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.values import name

# One white page of 8 by 8 grey pixels.
APPLE_RASTER = b"UNIRAST\0" + struct.pack(">I4B8x3I8x", 1, 8, 0, 1, 4, 8, 8, 300) + b"\x07\x07\xff"


def test_ios_finds_its_paper_list_and_icons(client):
    unknown = "landscape-orientation-requested-preferred"
    wanted = ["document-format-supported", "urf-supported", "media-col-ready", "printer-icons"]
    printer = client.over_tls().printer_attributes(*wanted, unknown)
    assert "image/urf" in printer.all("document-format-supported")
    assert {"W8", "SRGB24"} <= set(printer.all("urf-supported"))
    sources = [medium["media-source"] for medium in printer.all("media-col-ready")]
    assert len(set(sources)) == len(sources) > 1
    icons = [client.over_tls().http("GET", "/" + uri.split("/", 3)[3]) for uri in printer["printer-icons"]]
    assert {icon.headers["Content-Type"] for icon in icons} == {"image/png"}
    assert [struct.unpack_from(">2I", icon.body, 16) for icon in icons] == [(48, 48), (128, 128), (512, 512)]


def test_ios_prints_raster_on_any_paper_of_that_list(keeping):
    iphone = keeping.client(user="mobile").over_tls()
    format = {"document-format": "image/urf"}
    for medium in iphone.printer_attributes("media-col-ready").all("media-col-ready"):
        ticket = {"media-col": dict(medium), "print-color-mode": "color", "print-quality": 4}
        assert iphone.send(Operation.VALIDATE_JOB, operation=format, job=ticket).status == Status.OK
    job_id = iphone.create_job(operation={"job-name": "Photo"}, job=ticket)
    with iphone.raw() as raw:
        raw.begin(headers={"Expect": "100-continue"})
        last = format | {"last-document": True}
        raw.chunk(iphone.encode(Operation.SEND_DOCUMENT, job_id=job_id, operation=last))
        assert raw.head().startswith("HTTP/1.1 100 ")
        raw.chunk(APPLE_RASTER)
        raw.finish().ok()
    assert iphone.wait_for_state(job_id, "completed")["media-col"] == medium
    assert keeping.delivered()[0].read_bytes() == APPLE_RASTER


def test_macos_prints_with_options_that_the_printer_lacks(keeping):
    mac = keeping.client(user="ann")
    size = {"x-dimension": 14800, "y-dimension": 21000}
    ticket = {
        "job-accounting-user-id": name("ann"),
        "media-col": {"media-size": size, "media-source": "auto", "media-left-margin": 200},
        "output-bin": "auto",
        "print-color-mode": "monochrome",
        "print-quality": 4,
        "sides": "two-sided-long-edge",
    }
    reply = mac.send(Operation.CREATE_JOB, operation={"document-format": "application/pdf"}, job=ticket)
    assert reply.status == Status.OK_IGNORED_OR_SUBSTITUTED
    assert "job-accounting-user-id" in reply.status_message
    mac.send_document(reply.job_id, documents.pdf(), operation={"document-format": "application/pdf"})
    job = mac.wait_for_state(reply.job_id, "completed")
    assert (job["media-col"]["media-size"], job["sides"]) == (size, "two-sided-long-edge")
    assert keeping.delivered()[0].read_bytes() == documents.pdf()
