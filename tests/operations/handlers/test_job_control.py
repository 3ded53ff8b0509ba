"""Tables 4 to 7 of RFC 8011: Cancel-Job, Hold-Job, Release-Job and Restart-Job in each state."""

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.client import JOB_STATES
from tests.support.values import NO_VALUE
from tests.support.waiting import eventually

CANCEL, HOLD, RELEASE, RESTART = CODES = (
    Operation.CANCEL_JOB,
    Operation.HOLD_JOB,
    Operation.RELEASE_JOB,
    Operation.RESTART_JOB,
)
HELD = {"job-hold-until": "indefinite"}
# The state after each of CODES; None where it is not possible.
TABLES = {
    "pending": ("canceled", "pending-held", "pending", None),
    "pending-held": ("canceled", "pending-held", "pending", None),
    "processing": ("canceled", None, "processing", None),
    "completed": (None, None, None, "pending"),
    "canceled": (None, None, None, "pending"),
    "aborted": (None, None, None, "pending"),
}


@pytest.fixture
def job_in(serve, device):
    """A client and its job in a state, on a paused printer, where a pending job stays so."""

    def job_in(state):
        server = serve(output="command:///bin/false" if state == "aborted" else device.uri)
        client = server.client(user="ada")
        if state == "pending":
            server.admin().send(Operation.PAUSE_PRINTER).ok()
        if state == "processing":
            device.hold()
        job_id = client.print_job(job=HELD if state in ("pending-held", "canceled") else None)
        if state == "canceled":
            client.send(CANCEL, job_id=job_id).ok()
        client.wait_for_state(job_id, state)
        server.admin().send(Operation.PAUSE_PRINTER).ok()
        return client, job_id

    return job_in


@pytest.mark.parametrize(
    ("state", "code", "after"),
    [
        pytest.param(state, code, after, id=f"{state}-{code.name}")
        for state, row in TABLES.items()
        for code, after in zip(CODES, row, strict=True)
    ],
)
def test_each_operation_follows_its_state_table(job_in, state, code, after):
    client, job_id = job_in(state)
    reply = client.send(code, job_id=job_id)
    assert reply.status == (Status.OK if after else Status.NOT_POSSIBLE)
    assert after or state in reply.status_message
    if (state, code) == ("processing", CANCEL):  # the one move that may take time
        client.wait_for_state(job_id, after)
    assert client.job(job_id)["job-state"] == JOB_STATES[after or state]


@pytest.mark.parametrize("code", CODES)
def test_a_stranger_cannot_act_on_a_job(job_in, code):
    state = "completed" if code == RESTART else "pending" if code == HOLD else "pending-held"
    client, job_id = job_in(state)
    reply = client.as_user("bob").send(code, job_id=job_id)
    refusals = (Status.FORBIDDEN, Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED)
    assert reply.http_status == 401 or reply.status in refusals
    assert client.job(job_id)["job-state"] == JOB_STATES[state]


def test_a_canceled_job_says_who_canceled_it_and_was_never_processed(job_in, device):
    client, job_id = job_in("pending-held")
    assert client.send(CANCEL, job_id=job_id, operation={"message": "wrong file"}).status == Status.OK
    job = client.job(job_id)
    assert set(job.all("job-state-reasons")) - {"job-restartable"} == {"job-canceled-by-user"}
    assert (job["time-at-processing"], device.connections) == (NO_VALUE, 0)
    assert job["time-at-completed"] >= job["time-at-creation"]


def test_hold_job_sets_job_hold_until_and_release_job_removes_it(job_in):
    client, job_id = job_in("pending")
    client.send(HOLD, job_id=job_id).ok()
    job = client.job(job_id)
    assert job["job-hold-until"] == "indefinite"
    assert "job-hold-until-specified" in job.all("job-state-reasons")
    client.send(RELEASE, job_id=job_id).ok()
    job = client.job(job_id)
    assert "job-hold-until" not in job
    assert "job-hold-until-specified" not in job.all("job-state-reasons")


def test_hold_job_with_no_hold_frees_a_held_job(job_in):
    client, job_id = job_in("pending-held")
    client.send(HOLD, job_id=job_id, operation={"job-hold-until": "no-hold"}).ok()
    assert client.job(job_id, "job-state", "job-hold-until") == {"job-state": 3, "job-hold-until": "no-hold"}


@pytest.mark.parametrize(("state", "code"), [("pending", HOLD), ("completed", RESTART)])
def test_an_unsupported_period_is_reported_and_holds_indefinitely(job_in, state, code):
    client, job_id = job_in(state)
    reply = client.send(code, job_id=job_id, operation={"job-hold-until": "doomsday"})
    assert reply.status == Status.OK_IGNORED_OR_SUBSTITUTED
    assert reply.unsupported == {"job-hold-until": "doomsday"}
    assert client.job(job_id, "job-state", "job-hold-until") == {"job-state": 4} | HELD


def test_release_job_leaves_a_job_held_for_another_reason(serve, tmp_path):
    printer = {"output": tmp_path.as_uri(), "attributes": {"media-ready": ["iso_a4_210x297mm"]}}
    client = serve({"printers": {"office": printer}}).client(user="ada")
    job_id = client.print_job(job=HELD | {"media": "iso_a5_148x210mm"})
    client.send(RELEASE, job_id=job_id).ok()
    job = client.job(job_id)
    assert (job["job-state"], job["job-state-reasons"]) == (4, "resources-are-not-ready")


def test_a_restarted_job_keeps_its_identity_loses_its_progress_and_prints_again(server, client):
    done = client.wait_for_state(client.print_job(), "completed")
    client.send(RESTART, job_id=done["job-id"], operation=HELD).ok()
    job = client.job(done["job-id"])
    assert (job["job-uri"], job["time-at-creation"]) == (done["job-uri"], done["time-at-creation"])
    assert (job["job-state-reasons"], job["job-k-octets-processed"]) == ("job-hold-until-specified", 0)
    assert job["time-at-processing"] == job["time-at-completed"] == NO_VALUE
    client.send(RELEASE, job_id=done["job-id"]).ok()
    client.wait_for_state(done["job-id"], "completed")
    assert [path.read_bytes() for path in server.delivered()] == [documents.pdf()] * 2


def test_restart_job_drops_an_earlier_hold(job_in):
    client, job_id = job_in("canceled")
    client.send(RESTART, job_id=job_id).ok()
    assert client.job(job_id, "job-state", "job-hold-until") == {"job-state": 3}


def test_a_job_whose_documents_are_gone_cannot_be_restarted(serve):
    client = serve({"limits": {"keep-documents": 0}}).client(user="ada")
    job_id = client.wait_for_state(client.print_job(), "completed")["job-id"]
    eventually(lambda: "job-restartable" not in client.job(job_id).all("job-state-reasons"))
    assert client.send(RESTART, job_id=job_id).status == Status.NOT_POSSIBLE
