"""Requests captured from real clients, sent again octet for octet."""

import pytest

from ippserver.model.codes import CupsOperation, Operation, Status
from ippserver.wire import decode
from tests.support import documents
from tests.support.environment import shared, shared_files

# The status, and what its message must name.
ANSWERS = {
    Operation.GET_PRINTER_ATTRIBUTES: (Status.OK, ""),
    Operation.IDENTIFY_PRINTER: (Status.OK_IGNORED_OR_SUBSTITUTED, "can only display"),
    Operation.VALIDATE_JOB: (Status.OK, ""),
    Operation.PRINT_JOB: (Status.OK, ""),
    Operation.GET_JOBS: (Status.OK, ""),
    Operation.CANCEL_JOB: (Status.NOT_FOUND, "no job 3679"),
    Operation.GET_JOB_ATTRIBUTES: (Status.NOT_FOUND, "no job 3679"),
    CupsOperation.CUPS_GET_PRINTERS: (Status.OK, ""),
}


@pytest.fixture
def server(serve):
    """With the name that one capture has in its printer-uri. The others name no printer."""
    return serve({"default-printer": "ipp-printer.py"})


@pytest.mark.parametrize("capture", shared_files("captures/requests/*"))
def test_each_is_answered(server, client, capture):
    request = decode(capture.read_bytes())
    document = documents.pdf() if request.code == Operation.PRINT_JOB else b""  # captured without one
    reply = client.http("POST", body=capture.read_bytes() + document)
    status, cause = ANSWERS[request.code]
    assert reply.status == status
    assert cause in reply.status_message
    assert (reply.message.version, reply.message.request_id) == (request.version, request.request_id)
    if request.code in (Operation.GET_PRINTER_ATTRIBUTES, CupsOperation.CUPS_GET_PRINTERS):
        assert reply.printer["printer-name"] == "ipp-printer.py"
    if document:
        client.wait_for_state(reply.job_id, "completed")
        assert server.delivered()[0].read_bytes() == document


def test_a_print_job_without_its_document_is_told_so(client):
    capture = shared("captures/requests/h2g2bob-cups-1.7.5-Print-Job-empty.ipp")
    reply = client.http("POST", body=capture.read_bytes())
    assert reply.status == Status.BAD_REQUEST
    assert "document" in reply.status_message
