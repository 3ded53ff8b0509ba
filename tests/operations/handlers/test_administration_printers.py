"""The Printer operations of RFC 3998 section 3."""

import pytest

from ippserver.model.codes import Operation as Op
from ippserver.model.codes import Status
from ippserver.wire import Tag
from tests.support import documents
from tests.support.setting import HELD, all_tagged, set_printer
from tests.support.waiting import eventually

IDLE, PROCESSING, STOPPED = 3, 4, 5
NORMAL = (IDLE, {"none"}, True)
GONE = Status.NOT_FOUND
NOTE = "printer-message-from-operator"
# Each with what it makes of an idle Printer, the operation that undoes it, and what that leaves.
CONDITIONS = [
    (Op.DISABLE_PRINTER, (IDLE, {"none"}, False), Op.ENABLE_PRINTER, NORMAL),
    (Op.PAUSE_PRINTER_AFTER_CURRENT_JOB, (STOPPED, {"paused"}, True), Op.RESUME_PRINTER, NORMAL),
    (Op.HOLD_NEW_JOBS, (IDLE, {"hold-new-jobs"}, True), Op.RELEASE_HELD_NEW_JOBS, NORMAL),
    (Op.DEACTIVATE_PRINTER, (STOPPED, {"paused", "deactivated"}, False), Op.ACTIVATE_PRINTER, NORMAL),
    (Op.SHUTDOWN_PRINTER, GONE, Op.STARTUP_PRINTER, (IDLE, {"none"}, False)),
]


@pytest.fixture
def server(serve, device, tmp_path):
    """The default Printer stays up, to give the test client its nonces."""
    return serve({"printers": {"spare": {"output": tmp_path.as_uri()}, "lab": {"output": device.uri}}})


@pytest.fixture
def client(server):
    return server.client("lab", user="ada")


@pytest.fixture
def admin(server):
    return server.admin("lab")


def condition(client):
    reply = client.send(Op.GET_PRINTER_ATTRIBUTES)
    if reply.status != Status.OK:
        return reply.status
    found = reply.printer
    return found["printer-state"], set(found.all("printer-state-reasons")), found["printer-is-accepting-jobs"]


def after(admin, code):
    assert admin.send(code).status == Status.OK
    return condition(admin)


def standing(client, job_id):
    job = client.job(job_id)
    return job["job-state"], set(job.all("job-state-reasons"))


@pytest.mark.parametrize(
    ("do", "done", "undo", "undone"), CONDITIONS, ids=[row[0].name for row in CONDITIONS]
)
def test_a_condition_and_its_message_outlast_a_restart_until_undone(server, admin, do, done, undo, undone):
    admin.send(do, operation={NOTE: "Toner"}).ok()
    assert (condition(admin), condition(server.client())) == (done, NORMAL)
    server.restart()
    assert condition(admin) == done
    assert after(admin, undo) == undone
    assert admin.printer_attributes()[NOTE] == "Toner"
    server.restart()
    assert condition(admin) == undone


def test_a_switch_is_accepted_whatever_its_position(admin):
    for do, done, undo, _ in CONDITIONS[:-1]:
        found = [after(admin, code) for code in (undo, do, do, undo)]
        assert found == [NORMAL, done, done, NORMAL]


def test_a_disabled_printer_refuses_new_jobs_and_finishes_the_others(client, admin, device):
    old = client.wait_for_state(client.print_job(), "completed")["job-id"]
    unfinished = client.create_job()
    admin.send(Op.DISABLE_PRINTER, operation={NOTE: "Moving upstairs"}).ok()
    for reply in (
        client.send(Op.PRINT_JOB, data=documents.pdf()),
        client.send(Op.CREATE_JOB),
        client.send(Op.REPROCESS_JOB, job_id=old),
    ):
        assert reply.status == Status.NOT_ACCEPTING_JOBS
        assert "Moving upstairs" in reply.status_message
    assert client.send(Op.VALIDATE_JOB).status == Status.OK
    client.send_document(unfinished, documents.pdf("late"))
    assert device.wait_for_jobs(2)[1] == documents.pdf("late")


def test_pausing_after_the_current_job_starts_no_other(client, admin, device):
    device.hold()
    current, waiting = client.print_job(), client.print_job()
    device.wait_for_jobs()
    assert after(admin, Op.PAUSE_PRINTER_AFTER_CURRENT_JOB) == (PROCESSING, {"moving-to-paused"}, True)
    device.release()
    client.wait_for_state(current, "completed")
    assert condition(client) == (STOPPED, {"paused"}, True)
    assert standing(client, waiting) == (3, {"printer-stopped"})


def test_only_new_jobs_are_held_and_only_that_hold_is_released(client, admin, device):
    earlier = client.create_job()
    after(admin, Op.HOLD_NEW_JOBS)
    new, twice_held = client.print_job(), client.print_job(job=HELD)
    client.send_document(earlier, documents.pdf())
    client.wait_for_state(earlier, "completed")
    client.send(Op.RELEASE_JOB, job_id=new).ok()  # its owner cannot get round the operator
    assert standing(client, new) == (4, {"job-held-on-create"})
    assert condition(client) == (IDLE, {"hold-new-jobs"}, True)
    after(admin, Op.RELEASE_HELD_NEW_JOBS)
    client.wait_for_state(new, "completed")
    assert standing(client, twice_held) == (4, {"job-hold-until-specified"})


def test_a_deactivated_printer_answers_queries_and_lets_open_jobs_be_finished(client, admin, device):
    sent, closed = client.create_job(), client.create_job()
    after(admin, Op.DEACTIVATE_PRINTER)
    for code in (Op.CREATE_JOB, Op.VALIDATE_JOB, Op.ENABLE_PRINTER, Op.RESUME_PRINTER, Op.CANCEL_JOBS):
        reply = admin.send(code)
        assert (reply.status, reply.status_message) == (
            Status.SERVICE_UNAVAILABLE,
            "printer lab is deactivated",
        )
    assert client.send(Op.CANCEL_JOB, job_id=sent).status == Status.SERVICE_UNAVAILABLE
    assert set_printer(admin, {"printer-info": "New"}).status == Status.SERVICE_UNAVAILABLE
    client.send_document(sent, documents.pdf())
    client.send(Op.CLOSE_JOB, job_id=closed).ok()
    assert [job["job-state"] for job in client.jobs("job-state")] == [3, 3]
    after(admin, Op.ACTIVATE_PRINTER)
    assert device.wait_for_jobs() == [documents.pdf()]


def test_restart_clears_every_condition_and_sends_each_waiting_job_once(client, admin, device):
    after(admin, Op.PAUSE_PRINTER)
    client.print_job(documents.pdf("paused"))
    after(admin, Op.HOLD_NEW_JOBS)
    last = client.print_job(documents.pdf("held"))
    after(admin, Op.DEACTIVATE_PRINTER)
    device.hold()
    assert after(admin, Op.RESTART_PRINTER) == (PROCESSING, {"none"}, True)
    device.release()
    client.wait_for_state(last, "completed")
    assert (device.jobs, device.connections) == ([documents.pdf("paused"), documents.pdf("held")], 2)


def test_restart_begins_a_hanging_delivery_again(client, admin, device):
    device.hold()
    job_id = client.print_job()
    device.wait_for_jobs()
    after(admin, Op.RESTART_PRINTER)
    assert device.wait_for_jobs(2) == [documents.pdf()] * 2
    device.release()
    client.wait_for_state(job_id, "completed")


def test_shutdown_waits_for_the_current_job_and_loses_no_other(client, admin, device):
    device.hold()
    client.print_job()
    waiting = client.print_job()
    device.wait_for_jobs()
    going = (PROCESSING, {"moving-to-paused", "deactivated", "shutdown"}, False)
    assert after(admin, Op.SHUTDOWN_PRINTER) == going
    assert admin.send(Op.STARTUP_PRINTER).status == Status.NOT_POSSIBLE
    device.release()
    eventually(lambda: condition(client) == GONE)
    for code in (Op.GET_JOBS, Op.RESTART_PRINTER, Op.ACTIVATE_PRINTER):
        reply = admin.send(code)
        assert (reply.status, "Startup-Printer" in reply.status_message) == (GONE, True)
    assert device.connections == 1
    admin.send(Op.STARTUP_PRINTER).ok()
    client.wait_for_state(waiting, "completed")
    assert client.send(Op.CREATE_JOB).status == Status.NOT_ACCEPTING_JOBS


@pytest.mark.parametrize("code", [Op.ACTIVATE_PRINTER, Op.RESTART_PRINTER], ids=lambda code: code.name)
def test_a_shutdown_under_way_can_be_called_off(client, admin, device, code):
    device.hold()
    job_id = client.print_job()
    device.wait_for_jobs()
    after(admin, Op.SHUTDOWN_PRINTER)
    assert after(admin, code) == (PROCESSING, {"none"}, True)
    device.release()
    client.wait_for_state(job_id, "completed")
    assert condition(client) == NORMAL


def test_a_running_printer_cannot_be_started(admin):
    reply = admin.send(Op.STARTUP_PRINTER)
    assert (reply.status, reply.status_message) == (Status.NOT_POSSIBLE, "printer lab is already running")
    assert condition(admin) == NORMAL


def test_no_condition_can_be_left_without_the_operation_that_undoes_it(admin):
    offered = admin.printer_attributes().all("operations-supported")
    for undo in (Op.RESUME_JOB, *(row[2] for row in CONDITIONS)):
        fewer = all_tagged(Tag.ENUM, *(code for code in offered if code != undo))
        reply = set_printer(admin, {"operations-supported": fewer})
        assert reply.status == Status.CONFLICTING_ATTRIBUTES
        assert undo.name.replace("_", "-") in reply.status_message.upper()


@pytest.mark.parametrize("shown", [False, True], ids=["unseen", "listed"])
@pytest.mark.parametrize(
    ("before", "during", "afterwards"),
    [
        ([], [Op.DISABLE_PRINTER], []),
        ([], [Op.HOLD_NEW_JOBS], []),
        ([Op.HOLD_NEW_JOBS], [Op.RELEASE_HELD_NEW_JOBS], []),
        ([], [Op.SHUTDOWN_PRINTER], [Op.STARTUP_PRINTER]),
    ],
    ids=["disabled", "holding", "released", "shut down"],
)
def test_a_job_that_is_uploading_during_a_switch_prints(
    client, admin, device, before, during, afterwards, shown
):
    document = documents.pdf(padding=5000)
    for code in before:
        admin.send(code).ok()
    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Op.PRINT_JOB, data=document[:3000]))
        eventually(lambda: client.jobs() or not shown)
        for code in during:
            admin.send(code).ok()
        raw.chunk(document[3000:])
        raw.finish().ok()
    for code in afterwards:
        admin.send(code).ok()
    assert device.wait_for_jobs() == [document]
