import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippserver.model.codes import Operation
from tests.queue.traces import assert_no_trace, begin_upload, document_files, job_ids
from tests.support.documents import pdf
from tests.support.waiting import eventually


def test_200_acknowledged_jobs_arrive_whole_after_sigkill(serve_process, device):
    device.go_away()
    server = serve_process(output=device.uri)
    sizes = [0, 30_000, 100_000, 140_000] * 49 + [2_500_000] * 4
    documents = [pdf(f"job {number}", padding=size) for number, size in enumerate(sizes)]
    with ThreadPoolExecutor(8) as pool:
        acknowledged = dict(zip(pool.map(server.client().print_job, documents), documents, strict=True))
    server.kill()
    assert len(acknowledged) == 200

    device.come_back()
    server.start().client().wait_for_state(max(acknowledged), "completed")
    assert device.jobs == [acknowledged[job_id] for job_id in sorted(acknowledged)]


def test_a_half_received_document_is_removed_after_sigkill(serve_process):
    server = serve_process()
    with begin_upload(server):
        eventually(server.client().jobs)
        server.kill()
    assert document_files(server)
    assert_no_trace(server.start())
    assert "removed 1 half-received" in server.log


def test_sigterm_during_an_upload_tells_the_client_and_leaves_nothing(serve_process):
    server = serve_process()
    with server.client().raw() as idle, begin_upload(server) as raw:
        assert server.terminate() == 0
        reply = raw.reply()
        assert idle.read_until_closed() == b""
    assert reply.http_status == 503
    assert b"stopping" in reply.body
    assert document_files(server) == []
    assert_no_trace(server.start())


@pytest.mark.parametrize(("end", "status"), [("terminate", 0), ("kill", -9)])
def test_a_job_cut_off_in_delivery_is_sent_again(serve_process, device, end, status):
    device.hold()
    server = serve_process(output=device.uri)
    job_id = server.client().print_job(pdf())
    device.wait_for_jobs(1)
    assert getattr(server, end)() == status
    device.release()
    server.start().client().wait_for_state(job_id, "completed")
    assert device.jobs == [pdf(), pdf()]


def test_holds_order_open_jobs_and_a_pause_survive_sigkill(serve_process, device):
    server = serve_process(output=device.uri)
    client = server.client(user="ann")
    server.admin().send(Operation.PAUSE_PRINTER).ok()
    client.print_job(pdf("low"), job={"job-priority": 10})
    client.print_job(pdf("first"))
    held, canceled = client.print_job(pdf("held")), client.print_job(pdf("canceled"))
    released = client.print_job(pdf("released"), job={"job-hold-until": "indefinite"})
    client.print_job(pdf("urgent"), job={"job-priority": 90})
    still_open = client.create_job(operation={"job-name": "Zürich"})
    client.send_document(still_open, pdf("one"), last=False)
    client.send(Operation.HOLD_JOB, job_id=held).ok()
    client.send(Operation.RELEASE_JOB, job_id=released).ok()
    client.send(Operation.CANCEL_JOB, job_id=canceled).ok()
    kept = (
        "job-id",
        "job-name",
        "job-originating-user-name",
        "job-state",
        "job-state-reasons",
        "job-k-octets",
    )
    before = client.jobs(*kept)

    server.kill()
    server.start()
    assert client.jobs(*kept) == before
    assert job_ids(client, "completed") == [canceled]
    assert "paused" in client.printer_attributes().all("printer-state-reasons")

    server.admin().send(Operation.RESUME_PRINTER).ok()
    assert device.wait_for_jobs(4) == [pdf("urgent"), pdf("first"), pdf("released"), pdf("low")]
    client.send_document(still_open, pdf("two"))
    client.wait_for_state(still_open, "completed")
    assert b"".join(device.jobs[4:]) == pdf("one") + pdf("two")
    assert job_ids(client) == [held]


def test_only_the_owner_can_read_the_spool_whatever_the_umask(serve_process):
    server = serve_process(wrapper=["sh", "-c", 'umask 0; exec "$@"', "sh"])
    server.client().print_job(pdf(padding=200_000))
    folder = server.state_dir / "spool"
    assert document_files(server)
    for path in [folder, *folder.rglob("*")]:
        assert stat.S_IMODE(path.stat().st_mode) == (0o700 if path.is_dir() else 0o600), path
