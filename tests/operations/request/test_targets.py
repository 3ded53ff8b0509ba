"""How Printers and Jobs are named (RFC 8011 section 4.1.5)."""

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents

HELD = {"job-hold-until": "indefinite"}


@pytest.fixture
def server(serve, tmp_path):
    return serve({"printers": {name: {"output": (tmp_path / name).as_uri()} for name in ("office", "Lab")}})


def test_each_printer_has_its_own_name_jobs_and_output(server, tmp_path):
    for name in ("office", "Lab"):
        client = server.client(name)
        job_id = client.print_job(documents.pdf(name))
        client.wait_for_state(job_id, "completed")
        assert client.printer_attributes()["printer-name"] == name
        assert [job["job-id"] for job in client.jobs(which="completed")] == [job_id]
        assert [path.read_bytes() for path in (tmp_path / name).glob("*.pdf")] == [documents.pdf(name)]


def test_the_first_printer_is_the_default(client):
    printer = client.printer_attributes()
    assert printer["printer-name"] == "office"
    assert client.uri in printer.all("printer-uri-supported")


def test_a_printer_uri_is_matched_on_its_path_alone_in_any_letter_case(client):
    for uri in ("ipp://localhost/ipp/print/lab", "http://other.example:80/IPP/Print/LAB/"):
        reply = client.send(Operation.GET_PRINTER_ATTRIBUTES, operation={"printer-uri": uri})
        assert reply.printer["printer-name"] == "Lab"


def test_an_unknown_printer_is_not_found_and_the_nearest_is_offered(server):
    reply = server.client("ofice").send(Operation.GET_PRINTER_ATTRIBUTES)
    assert reply.status == Status.NOT_FOUND
    assert "office" in reply.status_message


@pytest.mark.parametrize("form", ["job-id", "job-uri"])
def test_every_job_operation_takes_both_forms_of_target(server, form):
    client = server.client("Lab", user="ada")
    created = client.send(Operation.CREATE_JOB).ok().job

    def send(code, data=b"", **more):
        return client.send(code, operation={form: created[form], **more}, data=data).ok()

    send(Operation.HOLD_JOB)
    send(Operation.RELEASE_JOB)
    send(Operation.SEND_DOCUMENT, documents.pdf(), **{"last-document": True})
    client.wait_for_state(created["job-id"], "completed")
    send(Operation.RESTART_JOB, **HELD)
    send(Operation.CANCEL_JOB)
    job = send(Operation.GET_JOB_ATTRIBUTES).job
    assert (job["job-id"], job["job-uri"], job["job-state"]) == (created["job-id"], created["job-uri"], 7)
    assert job["job-printer-uri"] == client.uri


def test_a_job_is_found_only_at_its_own_printer(server, client):
    job_id = server.client("Lab", user="ada").print_job(job=HELD)
    for target in ({"job-id": job_id}, {"job-uri": f"{server.uri('office')}/{job_id}"}):
        assert client.send(Operation.CANCEL_JOB, operation=target).status == Status.NOT_FOUND


def test_a_job_target_that_names_no_job_is_refused(server, client):
    def status(target):
        return client.send(Operation.GET_JOB_ATTRIBUTES, operation=target).status

    assert status({"job-id": 999}) == Status.NOT_FOUND
    assert status({"job-uri": f"{server.uri('office')}/999"}) == Status.NOT_FOUND
    assert status({"job-uri": server.uri("office")}) == Status.NOT_FOUND
    assert status({}) == Status.BAD_REQUEST
    assert status({"printer-uri": None, "job-id": client.print_job()}) == Status.BAD_REQUEST
