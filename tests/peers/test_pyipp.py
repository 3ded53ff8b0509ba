"""pyipp, the library behind Home Assistant's printer integration."""

import pytest
from pyipp import IPP
from pyipp.enums import IppJobState, IppOperation

from ippserver.model.codes import Operation
from tests.support import documents


@pytest.mark.parametrize("scheme", ["ipp", "ipps"])
async def test_it_describes_the_printer(serve, tmp_path, scheme):
    attributes = {"printer-make-and-model": "Acme Laser: 2; wide", "printer-location": "Büro"}
    server = serve({"printers": {"inbox": {"output": tmp_path.as_uri(), "attributes": attributes}}})
    async with IPP(server.uri().replace("ipp", scheme, 1), verify_ssl=False) as ipp:
        printer = await ipp.printer()
    assert (printer.info.manufacturer, printer.info.location) == ("Acme", "Büro")
    assert printer.info.command_set.startswith("PDF,")
    assert printer.info.uptime >= 1
    assert printer.state.printer_state == "idle"
    assert printer.uris[0].uri == server.uri().replace("ipp", scheme, 1)


async def test_it_follows_the_state(server):
    async with IPP(server.uri()) as ipp:
        await ipp.printer()
        server.admin().send(Operation.PAUSE_PRINTER).ok()
        state = (await ipp.printer()).state
    assert (state.printer_state, state.reasons) == ("stopped", "paused")


@pytest.mark.parametrize("path", ["/ipp/print", "/printers/inbox"])
async def test_it_knows_every_enum_value_in_the_full_description(server, path):
    request = {"operation-attributes-tag": {"requested-attributes": ["all", "media-col-database"]}}
    async with IPP(f"ipp://{server.address}{path}") as ipp:
        (printer,) = (await ipp.execute(IppOperation.GET_PRINTER_ATTRIBUTES, request))["printers"]
    assert printer["operations-supported"] == server.client().printer_attributes()["operations-supported"]


async def test_it_prints(server):
    request = {"operation-attributes-tag": {"document-format": "application/pdf"}, "data": documents.pdf()}
    async with IPP(server.uri()) as ipp:
        (job,) = (await ipp.execute(IppOperation.PRINT_JOB, request))["jobs"]
        server.client().wait_for_state(job["job-id"], "completed")
        query = {"operation-attributes-tag": {"job-id": job["job-id"]}}
        (job,) = (await ipp.execute(IppOperation.GET_JOB_ATTRIBUTES, query))["jobs"]
    assert job["job-state"] is IppJobState.COMPLETED
    assert server.delivered()[0].read_bytes() == documents.pdf()
