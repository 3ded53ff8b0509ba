"""These helpers check what an upload leaves in the spool."""

from ippserver.model.codes import Operation
from tests.support.documents import pdf
from tests.support.waiting import eventually


def document_files(server):
    return list((server.state_dir / "spool" / "documents").iterdir())


def begin_upload(server, code=Operation.PRINT_JOB, **request):
    """Open a connection and leave it in the middle of a chunked document, part of which is on disk."""
    client, earlier = server.client(), len(document_files(server))
    raw = client.raw()
    raw.begin()
    raw.chunk(client.encode(code, data=pdf(padding=1_500_000), **request))
    eventually(lambda: len(document_files(server)) > earlier)
    return raw


def job_ids(client, which=None):
    return [job["job-id"] for job in client.jobs("job-id", which=which)]


def assert_no_trace(server):
    """Check that no job and no file is left, and that the next job prints."""
    client = server.client()
    eventually(lambda: not client.jobs() and not document_files(server), explain=lambda: server.log)
    assert client.jobs(which="completed") == []
    client.wait_for_state(client.print_job(pdf("next")), "completed")
    assert [path.read_bytes() for path in server.delivered()] == [pdf("next")]
