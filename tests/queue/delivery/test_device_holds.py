"""A job that the device holds, as for a badge, stays in view and holds up no other."""

import pytest

from ippserver.model.codes import JobState, Operation, Status
from ippserver.wire import Range
from tests.queue.delivery.faulty import BAD, GOOD
from tests.support import ipp_device as does
from tests.support.values import enum
from tests.support.waiting import eventually

HELD, DONE = (JobState.PENDING_HELD, "job-hold-until-specified"), (JobState.COMPLETED, "none")


def holding(printer, outcome=HELD):
    printer.outcome = lambda request: outcome if request.data == BAD else DONE


def end(device_job, outcome=DONE):
    device_job.state, device_job.reason = outcome


@pytest.fixture
def server(serve, printer):
    holding(printer)
    return serve({"printers": {"hall": {"output": printer.uri}, "other": {"output": printer.uri}}})


@pytest.fixture
def client(server):
    return server.client("hall", user="ada")


@pytest.fixture
def held(client):
    job_id = client.print_job(BAD)
    client.wait_for_state(job_id, "pending-held")
    return job_id


@pytest.mark.parametrize(
    "outcome",
    [
        HELD,
        (JobState.PENDING_HELD, "none"),
        (JobState.PENDING, "job-release-wait"),
        (JobState.PROCESSING, "job-password-wait"),
        (JobState.PROCESSING_STOPPED, "account-limit-reached"),
        (JobState.PROCESSING_STOPPED, "cups-filter-crashed"),
        (JobState.PENDING, "none"),
    ],
    ids=lambda outcome: f"{outcome[0].keyword} {outcome[1]}",
)
def test_the_next_job_is_sent_and_the_held_one_ends_when_the_device_s_does(serve, printer, outcome):
    holding(printer, outcome)
    client = serve(output=f"{printer.uri}?timeout=1").client()
    first, second = client.print_job(BAD), client.print_job(GOOD)
    client.wait_for_state(second, "completed")
    job = client.job(first)
    assert (job["job-state"], job["job-state-reasons"]) == (JobState.PENDING_HELD, "waiting-for-user-action")
    assert printer.uri in job["job-state-message"]
    assert client.printer_attributes()["printer-state"] == 3
    end(printer.jobs[1])
    assert "job-completed-successfully" in client.wait_for_state(first, "completed").all("job-state-reasons")
    assert printer.printed == [[BAD], [GOOD]]


def test_a_device_that_is_out_of_paper_gets_no_further_job(serve, printer):
    holding(printer, (JobState.PROCESSING_STOPPED, "printer-stopped"))
    printer.printer |= {"printer-state": enum(5)}
    client = serve(output=printer.uri).client()
    first, _ = client.print_job(BAD), client.print_job(GOOD)
    eventually(lambda: len(printer.asked(Operation.GET_JOB_ATTRIBUTES)) > 4)
    assert (client.job(first)["job-state"], printer.printed) == (JobState.PROCESSING, [[BAD]])


def test_it_is_followed_after_a_restart_and_while_the_device_is_off(server, client, printer, held):
    printer.stop()
    server.restart()
    assert client.job(held)["job-state"] == JobState.PENDING_HELD
    end(printer.jobs[1])
    printer.start()
    client.wait_for_state(held, "completed")
    assert printer.printed == [[BAD]]


def test_it_is_aborted_if_it_is_deleted_at_the_device(client, printer, held):
    end(printer.jobs[1], (JobState.CANCELED, "job-canceled-at-device"))
    assert "job-canceled-at-device" in client.wait_for_state(held, "aborted")["job-state-message"]


@pytest.mark.parametrize("successor", [False, True], ids=["gone", "its id is another's"])
def test_it_ends_with_a_warning_if_the_device_forgets_it(client, printer, held, successor):
    if successor:
        printer.jobs[1].request.operation["job-name"] = "Another's"
    else:
        printer.jobs.clear()
    assert "has forgotten it" in client.wait_for_state(held, "completed")["job-state-message"]


def test_a_cancel_reaches_the_device_while_another_job_prints(client, printer, held):
    printer.printer |= {"printer-state": enum(4)}
    printer.outcome = (JobState.PROCESSING, "job-printing")
    client.print_job(GOOD)
    eventually(lambda: len(printer.printed) == 2)
    client.send(Operation.CANCEL_JOB, job_id=held).ok()
    eventually(lambda: printer.jobs[1].state == JobState.CANCELED)
    assert (client.job(held)["job-state"], printer.jobs[2].state) == (JobState.CANCELED, JobState.PROCESSING)


def test_what_only_the_device_could_do_is_refused(server, client, printer, held):
    move = {"job-printer-uri": server.uri("other")}
    replies = [
        client.send(Operation.RELEASE_JOB, job_id=held),
        client.send(Operation.HOLD_JOB, job_id=held),
        client.send(Operation.SET_JOB_ATTRIBUTES, job_id=held, job={"copies": 2}),
        server.admin("hall").send(0x400D, job_id=held, job=move),
    ]
    assert [reply.status for reply in replies] == [Status.NOT_POSSIBLE] * 4
    assert printer.printed == [[BAD]]


@pytest.mark.parametrize("ending", ["release", "cancel"])
def test_every_copy_waits_at_a_device_that_makes_none(serve, printer, ending):
    holding(printer)
    printer.printer |= {"copies-supported": Range(1, 1), **does.WITHOUT_CREATE_JOB}
    client = serve(output=printer.uri).client(user="ada")
    job_id = client.print_job(BAD, job={"copies": 3})
    client.wait_for_state(job_id, "pending-held")
    assert printer.printed == [[BAD]] * 3
    end(printer.jobs[1])
    eventually(lambda: printer.asked(Operation.GET_JOB_ATTRIBUTES)[-1].operation["job-id"] == 2)
    assert client.job(job_id)["job-state"] == JobState.PENDING_HELD
    if ending == "cancel":
        client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
        eventually(lambda: printer.jobs[2].state == printer.jobs[3].state == JobState.CANCELED)
    else:
        end(printer.jobs[2])
        end(printer.jobs[3])
        client.wait_for_state(job_id, "completed")


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_it_ends_with_a_warning_if_its_output_is_taken_away(server, client, printer, held, tmp_path, how):
    server.config["printers"]["hall"]["output"] = (tmp_path / "folder").as_uri()
    getattr(server, how)()
    assert "no longer an output" in client.wait_for_state(held, "completed")["job-state-message"]
    assert not (tmp_path / "folder").exists()


def test_it_is_still_followed_when_its_output_gets_other_options(server, client, printer, held):
    server.config["printers"]["hall"]["output"] += "?timeout=20"
    server.reload()
    client.wait_for_state(client.print_job(GOOD), "completed")
    end(printer.jobs[1])
    assert "job-completed-successfully" in client.wait_for_state(held, "completed").all("job-state-reasons")


def test_a_hold_on_cupsd_stops_no_other_job(serve, cupsd, device):
    queue = cupsd.add_queue("raw", device.uri)
    cupsd.run("lpadmin", "-p", "raw", "-o", "job-hold-until-default=indefinite")
    client = serve(output=queue.uri).client(user="ada")
    first = client.print_job(BAD)
    client.wait_for_state(first, "pending-held")
    cupsd.run("lpadmin", "-p", "raw", "-o", "job-hold-until-default=no-hold")
    client.wait_for_state(client.print_job(GOOD), "completed")
    cupsd.run("lp", "-i", "1", "-H", "resume")
    client.wait_for_state(first, "completed")
    assert device.jobs == [GOOD, BAD]


def test_a_cancel_that_cannot_reach_the_device_says_so_and_is_sent_when_it_is_back(client, printer, held):
    printer.stop()
    client.send(Operation.CANCEL_JOB, job_id=held).ok()
    eventually(lambda: "may still print" in client.job(held)["job-state-message"])
    printer.start()
    eventually(lambda: printer.jobs[1].state == JobState.CANCELED)
    eventually(lambda: "may still print" not in client.job(held)["job-state-message"])
