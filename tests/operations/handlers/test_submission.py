"""Print-Job, Validate-Job, Create-Job and Send-Document."""

import gzip
import time
import zlib

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.waiting import eventually

PDF = documents.pdf(padding=5000)
LAST = {"last-document": True}
PACKED = {"gzip": gzip.compress(PDF), "deflate": zlib.compress(PDF, wbits=-15)}


def printed(server):
    return [path.read_bytes() for path in server.delivered()]


def send_document(client, job_id, data=PDF, operation=LAST):
    return client.send(Operation.SEND_DOCUMENT, job_id=job_id, operation=operation, data=data)


@pytest.fixture
def serve_with(serve, device):
    def serve_with(attributes=None, **keys):
        printer = {"output": device.uri, "attributes": attributes or {}, **keys}
        return serve({"printers": {"office": printer}}).client(user="ada")

    return serve_with


@pytest.mark.parametrize("version", [(1, 0), (1, 1), (2, 0)])
def test_print_job_gives_a_receipt_and_prints_the_same_bytes(server, client, version):
    reply = client.send(Operation.PRINT_JOB, version=version, data=PDF)
    assert reply.status == Status.OK
    assert {"job-id", "job-uri", "job-state", "job-state-reasons"} <= reply.job.keys()
    assert client.wait_for_state(reply.job_id, "completed")["job-originating-user-name"] == "ada"
    assert printed(server) == [PDF]


def test_print_job_needs_a_document(client):
    assert client.send(Operation.PRINT_JOB).status == Status.BAD_REQUEST
    assert client.jobs() == client.jobs(which="completed") == []


def test_a_job_is_named_by_its_name_or_else_its_document_or_else_the_printer(client):
    def named(operation):
        return client.job(client.print_job(operation=operation))["job-name"]

    assert named({"job-name": "Report", "document-name": "a.pdf"}) == "Report"
    assert named({"document-name": "a.pdf"}) == "a.pdf"
    assert named({}) == "Untitled"


@pytest.mark.parametrize("code", [Operation.PRINT_JOB, Operation.VALIDATE_JOB, Operation.SEND_DOCUMENT])
@pytest.mark.parametrize(
    ("operation", "status"),
    [
        ({"document-format": "image/x-unknown"}, Status.DOCUMENT_FORMAT_NOT_SUPPORTED),
        ({"compression": "compress"}, Status.COMPRESSION_NOT_SUPPORTED),
    ],
)
def test_an_unsupported_format_or_compression_is_refused_without_fidelity(client, code, operation, status):
    target = {"job-id": client.create_job(), **LAST} if code == Operation.SEND_DOCUMENT else {}
    reply = client.send(code, operation=target | operation, data=PDF)
    assert (reply.status, reply.unsupported) == (status, operation)


def test_an_empty_compression_is_not_taken_for_none(client):
    reply = client.send(Operation.PRINT_JOB, operation={"compression": ""}, data=PDF)
    assert reply.status == Status.COMPRESSION_NOT_SUPPORTED


def test_a_format_left_to_the_printer_is_detected(keeping):
    server, client = keeping, keeping.client()
    for format in (None, "application/octet-stream"):
        job_id = client.print_job(documents.jpeg(), operation={"document-format": format})
        assert client.wait_for_state(job_id, "completed")["document-format-detected"] == "image/jpeg"
    assert [path.suffix for path in server.delivered()] == [".jpg", ".jpg"]


def test_a_detected_format_that_the_output_does_not_take_is_refused(serve_with, device):
    client = serve_with(formats=["application/postscript"])
    reply = client.send(Operation.PRINT_JOB, data=b"RaS2" + bytes(2000))
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    assert "image/pwg-raster" in reply.status_message
    client.print_job(documents.postscript())
    assert device.wait_for_jobs() == [documents.postscript()]


@pytest.mark.parametrize("compression", PACKED)
def test_a_compressed_document_is_detected_measured_and_printed_unpacked(server, client, compression):
    job_id = client.print_job(PACKED[compression], operation={"compression": compression})
    job = client.wait_for_state(job_id, "completed")
    assert (job["document-format-detected"], job["job-k-octets"]) == ("application/pdf", 6)
    assert printed(server) == [PDF]


@pytest.mark.parametrize("compression", PACKED)
def test_corrupt_or_cut_compressed_data_is_refused_and_makes_no_job(client, compression):
    packed = PACKED[compression]
    for data in (packed[:-3], b"\xff" * 50, packed + b"more"):
        reply = client.send(Operation.PRINT_JOB, operation={"compression": compression}, data=data)
        assert reply.status == Status.COMPRESSION_ERROR
        assert compression in reply.status_message
    assert client.jobs() == client.jobs(which="completed") == []


def test_documents_print_in_order_once_the_last_has_come(keeping):
    server, client = keeping, keeping.client()
    job_id = client.create_job()
    client.send_document(job_id, PACKED["gzip"], last=False, operation={"compression": "gzip"})
    job = client.send_document(job_id, documents.jpeg(), last=False).job
    assert (job["job-id"], job["job-state-reasons"]) == (job_id, "job-incoming")
    client.wait_for_state(client.print_job(b"overtakes"), "completed")
    assert printed(server) == [b"overtakes"]
    client.send_document(job_id, b"the end")
    assert client.wait_for_state(job_id, "completed")["number-of-documents"] == 3
    assert [data for data in printed(server) if data != b"overtakes"] == [PDF, documents.jpeg(), b"the end"]


@pytest.mark.parametrize("compression", [None, "gzip"])
def test_an_empty_last_document_closes_the_job_and_is_not_counted(server, client, compression):
    job_id = client.create_job()
    client.send_document(job_id, PDF, last=False)
    client.send_document(job_id, b"", operation={"compression": compression})
    assert client.wait_for_state(job_id, "completed")["number-of-documents"] == 1
    assert printed(server) == [PDF]


def test_a_job_with_no_document_at_all_is_not_an_error(server, client):
    """RFC 8011 section 4.3.1.1."""
    job_id = client.create_job()
    assert send_document(client, job_id, b"").status == Status.OK
    eventually(lambda: client.job(job_id)["job-state"] >= 7)
    assert client.job(job_id, "job-state", "number-of-documents") == {
        "job-state": 9,
        "number-of-documents": 0,
    }
    assert printed(server) == []


def test_a_refused_document_leaves_the_job_open(server, client):
    job_id = client.create_job()
    assert send_document(client, job_id, operation={}).status == Status.BAD_REQUEST
    assert send_document(client, job_id, b"", {"last-document": False}).status == Status.BAD_REQUEST
    corrupt = send_document(client, job_id, PDF, LAST | {"compression": "gzip"})
    assert corrupt.status == Status.COMPRESSION_ERROR
    stranger = send_document(client.as_user("bob"), job_id)
    assert stranger.http_status == 401 or stranger.status == Status.NOT_AUTHORIZED
    client.send_document(job_id, PDF)
    client.wait_for_state(job_id, "completed")
    assert printed(server) == [PDF]


def test_a_closed_or_finished_job_takes_no_document(client):
    held, canceled = client.print_job(job={"job-hold-until": "indefinite"}), client.create_job()
    client.send(Operation.CANCEL_JOB, job_id=canceled).ok()
    completed = client.wait_for_state(client.print_job(), "completed")["job-id"]
    for job_id in (held, canceled, completed):
        assert send_document(client, job_id).status == Status.NOT_POSSIBLE


def test_a_printer_for_single_documents_refuses_a_second_but_not_an_empty_last(serve_with, device):
    client = serve_with({"multiple-document-jobs-supported": False})
    job_id = client.create_job()
    client.send_document(job_id, PDF, last=False)
    assert send_document(client, job_id).status == Status.MULTIPLE_DOCUMENT_JOBS_NOT_SUPPORTED
    client.send_document(job_id, b"")
    assert device.wait_for_jobs() == [PDF]


@pytest.mark.parametrize(
    ("action", "state", "reason"),
    [
        ("abort-job", "aborted", "aborted-by-system"),
        ("hold-job", "pending-held", "submission-interrupted"),
        ("process-job", "completed", "job-completed-successfully"),
    ],
)
def test_an_open_job_times_out_with_the_configured_action(serve_with, device, action, state, reason):
    client = serve_with({"multiple-operation-time-out": 2, "multiple-operation-time-out-action": action})
    empty, job_id = client.create_job(), client.create_job()
    client.send_document(job_id, PDF, last=False)
    assert reason in client.wait_for_state(job_id, state).all("job-state-reasons")
    assert send_document(client, job_id).status in (Status.NOT_POSSIBLE, Status.TIMEOUT)
    assert device.jobs == [PDF] * (action == "process-job")
    assert "multiple-operation-time-out" in client.wait_for_state(empty, "aborted")["job-state-message"]
    if action == "hold-job":
        client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
        assert device.wait_for_jobs() == [PDF]


def test_a_job_does_not_time_out_while_its_document_arrives(serve_with, device):
    client = serve_with({"multiple-operation-time-out": 2, "multiple-operation-time-out-action": "abort-job"})
    job_id = client.create_job()
    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Operation.SEND_DOCUMENT, job_id=job_id, operation=LAST, data=PDF[:2000]))
        began = time.monotonic()
        client.wait_for_state(client.create_job(), "aborted")  # a younger job, left idle
        assert time.monotonic() - began >= 2
        raw.chunk(PDF[2000:])
        raw.finish().ok()
    assert device.wait_for_jobs() == [PDF]


@pytest.mark.parametrize("code", [Operation.PRINT_JOB, Operation.SEND_DOCUMENT])
def test_cancel_during_an_upload_tells_the_sender_and_prints_nothing(server, client, code):
    target = {"job-id": client.create_job(), **LAST} if code == Operation.SEND_DOCUMENT else {}
    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(code, operation=target, data=PDF))
        client.wait_for_state(client.print_job(documents.pdf("before")), "completed")
        (job,) = eventually(lambda: client.jobs("job-id", "job-state-reasons"))
        assert job["job-state-reasons"] == "job-incoming"
        client.send(Operation.CANCEL_JOB, job_id=job["job-id"]).ok()
        assert raw.reply().status == Status.JOB_CANCELED
    client.wait_for_state(client.print_job(documents.pdf("after")), "completed")
    assert client.job(job["job-id"])["job-state"] == 7
    assert printed(server) == [documents.pdf("before"), documents.pdf("after")]
