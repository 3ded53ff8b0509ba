"""The Job operations of RFC 3998 section 4."""

import pytest

from ippserver.model.codes import Operation as Op
from ippserver.model.codes import Status
from tests.support import documents
from tests.support.setting import A4, A5, HELD, set_printer, steady
from tests.support.waiting import eventually

NOTE = "job-message-from-operator"


@pytest.fixture
def server(serve, device, tmp_path):
    return serve({"printers": {"lab": {"output": device.uri}, "other": {"output": tmp_path.as_uri()}}})


@pytest.fixture
def admin(server):
    return server.admin()


def queue_up(client, names, **request):
    return [client.print_job(documents.pdf(name), operation={"job-name": name}, **request) for name in names]


def printing(client, device, names):
    """The first of these stays `processing` until the device is released."""
    device.hold()
    job_ids = queue_up(client, names)
    eventually(lambda: documents.pdf(names[0]) in device.jobs)
    return job_ids


def order(client):
    return "".join(job["job-name"] for job in client.jobs("job-name"))


def put_after(admin, job_id, predecessor):
    return admin.send(Op.SCHEDULE_JOB_AFTER, job_id=job_id, operation={"predecessor-job-id": predecessor})


def refusal(reply):
    assert reply.status == Status.NOT_POSSIBLE, reply
    return reply.status_message


def test_reprocessing_makes_a_new_job_and_leaves_the_old_one(client, admin, device):
    old = client.create_job(operation={"job-name": "Report"}, job={"copies": 2})
    client.send_document(old, documents.pdf("one"), last=False)
    client.send_document(old, documents.pdf("two"))
    before = steady(client.wait_for_state(old, "completed"))
    first_time = list(device.jobs)
    new = admin.send(Op.REPROCESS_JOB, job_id=old, operation=HELD | {NOTE: "Smudged"}).job_id
    job = client.job(new)
    same = ("job-name", "job-originating-user-name", "copies", "number-of-documents", "job-k-octets")
    assert [job[name] for name in same] == [before[name] for name in same]
    assert all(job[name] != before[name] for name in ("job-id", "job-uri", "job-uuid"))
    assert (job["job-state"], job["job-k-octets-processed"], job[NOTE]) == (4, 0, "Smudged")
    client.send(Op.RELEASE_JOB, job_id=new).ok()
    client.wait_for_state(new, "completed")
    assert device.jobs == first_time * 2
    assert steady(client.job(old)) == before


def test_only_a_finished_job_with_documents_is_reprocessed(client):
    job_id = client.create_job()
    assert "pending" in refusal(client.send(Op.REPROCESS_JOB, job_id=job_id))
    client.send(Op.CANCEL_JOB, job_id=job_id).ok()
    assert "no documents" in refusal(client.send(Op.REPROCESS_JOB, job_id=job_id))
    assert len(client.jobs(which="all")) == 1


@pytest.mark.parametrize("code", [Op.CANCEL_CURRENT_JOB, Op.SUSPEND_CURRENT_JOB], ids=lambda code: code.name)
def test_only_the_current_job_is_canceled_or_suspended(client, device, code):
    assert refusal(client.send(code)) == "no job is processing"
    _, waiting = printing(client, device, "AB")
    for other in (waiting, 999):
        assert refusal(client.send(code, job_id=other)) == f"job {other} is not processing"
    assert [job["job-state"] for job in client.jobs("job-state")] == [5, 3]
    device.release()


def test_canceling_the_current_job_lets_the_next_one_start(client, admin, device):
    first, second = printing(client, device, "AB")
    admin.send(Op.CANCEL_CURRENT_JOB, operation={NOTE: "Jam"}).ok()
    job = client.wait_for_state(first, "canceled")
    assert (job[NOTE], "job-canceled-by-operator" in job.all("job-state-reasons")) == ("Jam", True)
    client.wait_for_state(second, "processing")
    client.send(Op.CANCEL_CURRENT_JOB, job_id=second).ok()
    assert "job-canceled-by-user" in client.wait_for_state(second, "canceled").all("job-state-reasons")


def test_a_suspended_job_gives_way_and_is_sent_whole_when_resumed(client, device):
    first, second = printing(client, device, "AB")
    assert "processing" in refusal(client.send(Op.RESUME_JOB, job_id=first))
    client.send(Op.SUSPEND_CURRENT_JOB, operation={NOTE: "Later"}).ok()
    assert "processing-stopped" in refusal(client.send(Op.SUSPEND_CURRENT_JOB, job_id=first))
    device.release()
    client.wait_for_state(second, "completed")
    job = client.job(first)
    assert (job["job-state"], job["job-state-reasons"], job[NOTE]) == (6, "job-suspended", "Later")
    client.send(Op.RESUME_JOB, job_id=first, operation={NOTE: "Now"}).ok()
    assert client.wait_for_state(first, "completed")[NOTE] == "Now"
    assert device.jobs == [documents.pdf(name) for name in "ABA"]


def test_a_suspended_job_is_current_when_named_or_when_no_other_is(client, device):
    first, second, third = printing(client, device, "ABC")
    for job_id in (first, second):
        client.wait_for_state(job_id, "processing")
        client.send(Op.SUSPEND_CURRENT_JOB).ok()
    client.wait_for_state(third, "processing")
    for named, canceled in ((second, second), (None, third), (None, first)):
        client.send(Op.CANCEL_CURRENT_JOB, job_id=named).ok()
        client.wait_for_state(canceled, "canceled")


def test_a_resumed_job_waits_for_paper_that_was_taken_out(client, admin, device):
    device.hold()
    job_id = client.wait_for_state(client.print_job(job={"media": A5}), "processing")["job-id"]
    client.send(Op.SUSPEND_CURRENT_JOB).ok()
    set_printer(admin, {"media-ready": A4}).ok()
    client.send(Op.RESUME_JOB, job_id=job_id).ok()
    assert client.job(job_id)["job-state-reasons"] == "resources-are-not-ready"


def test_the_latest_promoted_job_is_next_even_before_the_top_priority(client, admin, device):
    _, b, c = printing(client, device, "ABC")
    queue_up(client, "D", job={"job-priority": 100})
    admin.send(Op.PROMOTE_JOB, job_id=b, operation={NOTE: "Urgent"}).ok()
    assert order(client) == "ABDC"
    put_after(admin, c, None).ok()
    assert order(client) == "ACBD"
    job = client.job(b)
    assert (job["job-state"], job["job-priority"], job[NOTE]) == (3, 100, "Urgent")
    device.release()
    assert device.wait_for_jobs(4) == [documents.pdf(name) for name in "ACBD"]


def test_the_scheduling_example_of_section_4_4_2(client, admin, device):
    a, b, c, d, e = printing(client, device, "ABCDE")
    put_after(admin, e, b).ok()
    assert order(client) == "ABECD"
    put_after(admin, d, b).ok()
    assert order(client) == "ABDEC"
    put_after(admin, b, c).ok()  # no link is kept, so D stays
    assert order(client) == "ADECB"
    put_after(admin, c, a).ok()
    device.release()
    assert device.wait_for_jobs(5) == [documents.pdf(name) for name in "ACDEB"]


def test_a_job_takes_the_priority_of_its_predecessor(client, admin):
    admin.send(Op.PAUSE_PRINTER).ok()
    first, _ = queue_up(client, "AB", job={"job-priority": 10})
    (urgent,) = queue_up(client, "C", job={"job-priority": 90})
    put_after(admin, urgent, first).ok()
    assert (order(client), client.job(urgent)["job-priority"]) == ("ACB", 10)


def test_scheduling_needs_a_pending_job_and_a_predecessor_that_will_print(server, client, admin, device):
    done = client.wait_for_state(client.print_job(), "completed")["job-id"]
    current, waiting = printing(client, device, "AB")
    (held,) = queue_up(client, "C", job=HELD)
    for job_id, state in ((done, "completed"), (current, "processing"), (held, "pending-held")):
        assert state in refusal(admin.send(Op.PROMOTE_JOB, job_id=job_id))
        assert state in refusal(put_after(admin, job_id, waiting))
    for predecessor, cause in ((done, "completed"), (held, "pending-held"), (waiting, "itself")):
        assert cause in refusal(put_after(admin, waiting, predecessor))
    for absent in (999, server.client("other").create_job()):
        assert put_after(admin, waiting, absent).status == Status.NOT_FOUND
        assert put_after(admin, absent, waiting).status == Status.NOT_FOUND
    assert order(client) == "ABC"
    device.release()


def test_a_job_promoted_while_it_uploads_is_next_once_it_has_arrived(client, admin):
    admin.send(Op.PAUSE_PRINTER).ok()
    queue_up(client, "A", job={"job-priority": 100})
    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Op.PRINT_JOB, operation={"job-name": "B"}, data=documents.pdf()))
        (arriving,) = eventually(lambda: client.jobs()[1:])
        admin.send(Op.PROMOTE_JOB, job_id=arriving["job-id"]).ok()
        assert "not processing" in refusal(admin.send(Op.SUSPEND_CURRENT_JOB, job_id=arriving["job-id"]))
        raw.finish().ok()
    assert order(client) == "BA"


def test_what_was_done_to_jobs_outlasts_sigkill_and_a_restart(serve_process, device):
    server = serve_process(output=device.uri)
    client, admin = server.client(), server.admin()
    old = client.wait_for_state(queue_up(client, "R")[0], "completed")["job-id"]
    suspended, a, _, c, d = printing(client, device, "SABCD")
    for code in (Op.PAUSE_PRINTER_AFTER_CURRENT_JOB, Op.SUSPEND_CURRENT_JOB):
        admin.send(code).ok()
    admin.send(Op.PROMOTE_JOB, job_id=d).ok()
    put_after(admin, c, a).ok()
    admin.send(Op.REPROCESS_JOB, job_id=old).ok()
    admin.send(Op.HOLD_NEW_JOBS).ok()
    queue_up(client, "H")
    admin.send(Op.DEACTIVATE_PRINTER).ok()

    def everything():
        printer = client.printer_attributes("printer-state-reasons", "printer-is-accepting-jobs")
        return printer, client.jobs("job-id", "job-state", "job-state-reasons", "job-priority", which="all")

    before = everything()
    device.release()
    for end in (server.kill, server.terminate):
        end()
        server.start()
        assert everything() == before
    admin.send(Op.ACTIVATE_PRINTER).ok()
    eventually(lambda: order(client) == "SH")
    admin.send(Op.RESUME_JOB, job_id=suspended).ok()
    admin.send(Op.RELEASE_HELD_NEW_JOBS).ok()
    assert device.wait_for_jobs(9)[2:] == [documents.pdf(name) for name in "DACBRSH"]


def test_a_reprocessed_job_warns_again_of_what_was_ignored(client, admin):
    old = client.print_job(job={"sides": "two-sided-long-edge"})
    client.wait_for_state(old, "completed")
    new = admin.send(Op.REPROCESS_JOB, job_id=old).job_id
    assert "two-sided-long-edge" in client.wait_for_state(new, "completed")["job-state-message"]
