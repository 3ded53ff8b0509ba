"""ChromeOS cannot run here. Its query of a print server follows Chromium's source."""

import pytest

from ippserver.model.codes import CupsOperation
from ippserver.wire import GroupTag
from tests.support import documents
from tests.support.client import Client


@pytest.mark.parametrize("path", ["/", "/ipp/print"])
def test_it_lists_the_printers_without_credentials_and_prints(serve, tmp_path, path):
    printers = {
        "office": {"output": (tmp_path / "office").as_uri(), "attributes": {"printer-name": "Front desk"}},
        "payroll": {"output": (tmp_path / "payroll").as_uri(), "require-account": True},
    }
    server = serve({"printers": printers})
    query = {"printer-uri": None, "requested-attributes": "printer-description"}
    reply = server.client().send(CupsOperation.CUPS_GET_PRINTERS, path=path, version=(1, 1), operation=query)
    names = [printer["printer-name"] for printer in reply.ok().groups(GroupTag.PRINTER)]
    assert names == ["office", "payroll"]

    chromebook = Client(f"ipp://{server.address}/printers/{names[0]}", user="chronos")
    assert "application/pdf" in chromebook.printer_attributes().all("document-format-supported")
    chromebook.wait_for_state(chromebook.print_job(), "completed")
    assert [file.read_bytes() for file in tmp_path.glob("office/*.pdf")] == [documents.pdf()]
