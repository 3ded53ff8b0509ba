"""A real cupsd as a client: `lpadmin -m everywhere`, its filters and its IPP backend."""

import pytest

from tests.support import documents
from tests.support.waiting import eventually

pytestmark = pytest.mark.usefixtures("uncounted")


@pytest.fixture
def document(tmp_path):
    path = tmp_path / "report.pdf"
    path.write_bytes(documents.pdf(pages=2))
    return path


def add(cupsd, uri):
    """The backend would also ask the host for supply levels by SNMP."""
    return cupsd.add_queue("remote", f"{uri}?snmp=false", everywhere=True)


@pytest.mark.parametrize("address", ["ipp://{}/ipp/print", "ipps://{}/ipp/print", "ipp://{}/printers/inbox"])
def test_it_prints_with_options_to_the_end(server, cupsd, document, address):
    queue = add(cupsd, address.format(server.address))
    options = ["media=A5", "sides=two-sided-short-edge", "print-color-mode=monochrome", "print-quality=5"]
    cupsd.run("lp", "-U", "ann", "-d", "remote", "-t", "Report", "-n", "2", "-o", " ".join(options), document)
    queue.wait_for_state(1, "completed")
    job = server.client(user="ann").job(1)
    assert job["job-state-reasons"][0] == "job-completed-successfully"
    assert (job["job-name"], job["job-originating-user-name"]) == ("Report", "ann")
    assert (job["copies"], job["sides"]) == (2, "two-sided-short-edge")
    assert (job["print-color-mode"], job["print-quality"]) == ("monochrome", 5)
    assert job["media-col"]["media-size"] == {"x-dimension": 14800, "y-dimension": 21000}
    (delivered,) = server.delivered()
    assert delivered.read_bytes().startswith(b"%PDF-")


def test_it_prints_in_colour_unless_told_otherwise(server, cupsd, document):
    queue = add(cupsd, server.uri())
    cupsd.run("lp", "-d", "remote", document)
    queue.wait_for_state(1, "completed")
    assert server.client().job(1)["print-color-mode"] == "color"


def test_a_cancel_there_reaches_the_server(serve, device, cupsd, document):
    device.hold()
    server = serve(output=device.uri)
    queue = add(cupsd, server.uri())
    cupsd.run("lp", "-d", "remote", document)
    device.wait_for_jobs()
    eventually(lambda: "Waiting for job" in queue.job(1).get("job-printer-state-message", ""))
    cupsd.run("cancel", "remote-1")
    assert "job-canceled-by-user" in server.client().wait_for_state(1, "canceled").all("job-state-reasons")
