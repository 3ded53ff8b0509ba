"""Windows cannot run here. These exchanges are rebuilt from public reports."""

from dataclasses import replace

import pytest

from ippserver.model.codes import Operation, Status
from ippserver.wire import Tag
from tests.support import documents
from tests.support.values import text

CLASS_DRIVER_NEEDS = (
    "printer-name printer-uuid printer-info printer-more-info printer-location printer-make-and-model "
    "printer-device-id printer-dns-sd-name printer-firmware-name printer-firmware-string-version "
    "printer-uri-supported uri-security-supported uri-authentication-supported document-format-supported "
    "document-format-preferred document-format-default ipp-versions-supported media-supported "
    "media-type-supported media-col-supported"
)
MOPRIA = ["mopria-certified", "mopria_certified"]


@pytest.mark.parametrize("path", ["/ipp/print", "/printers/INBOX", "/printers/inbox/.printer"])
def test_the_older_provider_adds_the_printer_and_prints(keeping, path):
    server = keeping
    windows = replace(server.client(user="OFFICE\\Ann"), uri=f"http://{server.address}{path}")
    old = {"version": (1, 0), "operation": {"attributes-natural-language": "en-us"}}
    reply = windows.send(Operation.GET_PRINTER_ATTRIBUTES, **old).ok()
    assert reply.message.version == (1, 0)
    assert reply.printer.all("printer-uri-supported")[0].startswith(f"http://{server.address}/")
    assert windows.send(0x4000, **old).status == Status.OPERATION_NOT_SUPPORTED

    from_the_driver = b"\x1b%-12345X@PJL ENTER LANGUAGE=POSTSCRIPT\r\n" + documents.postscript()
    request = windows.encode(Operation.PRINT_JOB, data=from_the_driver, **old)
    with windows.raw() as raw:
        raw.begin(len(request), headers={"Expect": "100-continue"})
        assert raw.head().startswith("HTTP/1.1 100 ")  # it sends nothing before this
        raw.write(request)
        job_id = raw.reply().job_id
    assert windows.wait_for_state(job_id, "completed")["job-originating-user-name"] == "OFFICE\\Ann"
    assert server.delivered()[0].read_bytes() == from_the_driver


def test_the_class_driver_gets_what_it_needs_through_a_mapped_port(server):
    windows = server.client(headers={"Host": "print.example:8631"})
    asked = {
        "printer-uri": "ipp://print.example:8631/ipp/print",
        "requested-attributes": [*CLASS_DRIVER_NEEDS.split(), *MOPRIA],
    }
    printer = windows.send(Operation.GET_PRINTER_ATTRIBUTES, operation=asked).ok().printer
    assert set(printer) == set(CLASS_DRIVER_NEEDS.split())
    assert all(printer.tag(name) not in (Tag.NO_VALUE, Tag.UNKNOWN) for name in printer)
    assert printer.all("printer-uri-supported")[0] == asked["printer-uri"]
    server.restart()
    assert windows.printer_attributes()["printer-uuid"] == printer["printer-uuid"]


def test_the_class_driver_prints_in_the_preferred_format(server):
    windows = server.client(user="OFFICE\\Ann")
    printer = windows.printer_attributes()
    format = {"document-format": printer["document-format-preferred"]}
    ticket = {"media-col": dict(printer["media-col-default"]), "copies": 1, "print-color-mode": "color"}
    assert windows.send(Operation.VALIDATE_JOB, operation=format, job=ticket).status == Status.OK
    job_id = windows.create_job(job=ticket)
    windows.send_document(job_id, documents.pdf(), operation=format)
    windows.wait_for_state(job_id, "completed")
    assert server.delivered()[0].read_bytes() == documents.pdf()


def test_an_administrator_can_claim_mopria(server, client):
    server.admin().send(Operation.SET_PRINTER_ATTRIBUTES, printer={"mopria-certified": text("2.0")}).ok()
    assert client.printer_attributes(*MOPRIA) == {"mopria-certified": "2.0"}
