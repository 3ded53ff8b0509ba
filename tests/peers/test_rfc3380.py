"""The PWG's suite for the Set operations, run by CUPS's ipptool with Digest."""

from urllib.parse import quote

from tests.support import documents
from tests.support.ipptool import ipptool
from tests.support.suites import suite


def test_the_rfc_3380_suite_passes_with_no_skip(serve, device, tmp_path):
    device.hold()  # the suite changes Jobs that it has just printed
    sheets = {"job-sheets-supported": ["none", "Cover"], "job-sheets-default": "Cover"}
    server = serve({"printers": {"lab": {"output": device.uri, "attributes": sheets}}})
    document = tmp_path / "sample.pdf"
    document.write_bytes(documents.pdf())
    uri = server.uri().replace("://", f"://admin:{quote(server.admin_password, safe='')}@")
    # ipptool 2.4 expands no variable in an attribute's name.
    cases = suite("rfc3380.test").read_text().replace("$SET_ATTR_NAME", "job-sheets-supported")
    # The suite looks for admin-define only in the first Printer group, and libcups gets it in a second.
    variables = {
        "SET_ATTR_NAME": "job-sheets-supported",
        "SET_ATTR_VALUE": "Cover",
        "ADMIN_DEFINE_SUPPORTED": 1,
    }
    report = ipptool(uri, cases, "-I", document=document, variables=variables, timeout=30).ok()
    assert report.skipped == [], report.output
    assert server.client().printer_attributes()["job-sheets-supported"] == "Cover"
