"""A job that should wait for its owner at the printer is refused, since it would print at once."""

import subprocess
import sys

import pytest

from ippserver.model.codes import Operation, Status
from ippserver.wire import GroupTag, Tag, Value
from tests.support.documents import pdf
from tests.support.environment import peer

PIN = "s3cret-pin"
PASSWORD = {"job-password": Value(Tag.OCTET_STRING, PIN.encode())}
HELD = {"job-hold-until": "indefinite"}
URI = {"document-uri": "http://127.0.0.1:1/refused-before-it-is-fetched"}
LAST = {"last-document": True}


def assert_refused(server, reply, name="job-password"):
    assert reply.status == Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED
    assert name in reply.status_message
    (group,) = (group for group in reply.message.groups if group.tag == GroupTag.UNSUPPORTED)
    assert [(one.name, one.values[0].tag) for one in group.attributes] == [(name, Tag.UNSUPPORTED)]
    assert PIN.encode() not in reply.body
    assert PIN not in server.log


def placements(operation):
    yield {"operation": operation | PASSWORD}
    yield {"operation": operation, "job": PASSWORD}
    yield {"operation": operation, "job": {"job-password": Value(Tag.NAME, PIN)}}
    yield {"operation": operation, "job": {"job-password": Value(Tag.INTEGER, 0)}}
    yield {"operation": operation, "groups": [(GroupTag.SUBSCRIPTION, PASSWORD)]}


@pytest.mark.parametrize(
    ("code", "operation"),
    [
        (Operation.PRINT_JOB, {}),
        (Operation.PRINT_URI, URI),
        (Operation.CREATE_JOB, {}),
        (Operation.VALIDATE_JOB, {}),
    ],
)
def test_no_job_is_made_with_a_password_whatever_the_fidelity(server, client, code, operation):
    for fidelity in (None, False, True):
        for request in placements(operation | {"ipp-attribute-fidelity": fidelity}):
            assert_refused(server, client.send(code, data=pdf(), **request))
    assert client.jobs(which="all") == []


@pytest.mark.parametrize(
    ("code", "operation"),
    [
        (Operation.SEND_DOCUMENT, LAST),
        (Operation.SEND_URI, LAST | URI),
        (Operation.CLOSE_JOB, {}),
        (Operation.SET_JOB_ATTRIBUTES, {}),
    ],
)
def test_a_password_cannot_be_added_to_a_job(server, client, code, operation):
    job_id = client.create_job()
    for request in placements(operation):
        assert_refused(server, client.send(code, job_id=job_id, data=pdf(), **request))
    job = client.job(job_id)
    assert (job["number-of-documents"], "job-incoming" in job.all("job-state-reasons")) == (0, True)


@pytest.mark.parametrize("code", [Operation.RESTART_JOB, Operation.REPROCESS_JOB])
def test_a_job_is_not_printed_again_with_a_password(server, client, code):
    client.wait_for_state(job_id := client.print_job(), "completed")
    assert_refused(server, client.send(code, job_id=job_id, operation=PASSWORD))


def test_a_change_that_comes_with_a_password_does_not_release_the_job(server, client):
    job_id = client.print_job(job=HELD)
    request = {"job_id": job_id, "operation": PASSWORD, "job": {"job-hold-until": "no-hold"}}
    assert_refused(server, server.admin().send(Operation.SET_JOB_ATTRIBUTES, **request))
    client.wait_for_state(job_id, "pending-held", timeout=0)


@pytest.mark.parametrize("action", ["button-press", "job-password", "owner-authorized"])
def test_the_other_ways_to_wait_at_the_printer_are_refused_too(server, client, action):
    operation = {"job-release-action": Value(Tag.KEYWORD, action)}
    reply = client.send(Operation.PRINT_JOB, operation=operation, data=pdf())
    assert_refused(server, reply, "job-release-action")


def test_values_that_ask_for_nothing_are_ignored(client):
    for operation in (
        {"job-password": Value(Tag.OCTET_STRING, b""), "job-password-encryption": Value(Tag.KEYWORD, "none")},
        {"job-password": Value(Tag.NO_VALUE, None)},
        {"job-release-action": Value(Tag.KEYWORD, "none")},
    ):
        reply = client.send(Operation.PRINT_JOB, operation=operation, data=pdf())
        assert reply.status == Status.OK_IGNORED_OR_SUBSTITUTED
        client.wait_for_state(reply.job_id, "completed")


def run(*command):
    return subprocess.run(command, input=pdf(), capture_output=True, timeout=30)


def test_lp_says_why_and_prints_nothing(server, client):
    lp, held = [peer("lp"), "-h", server.address], client.as_user("ann").print_job(job=HELD)
    for target in (["-d", "inbox"], ["-U", "ann", "-i", str(held), "-H", "resume"]):
        done = run(*lp, *target, "-o", f"job-password={PIN}")
        assert done.returncode
        assert b"cannot hold a job for job-password" in done.stderr
    assert [job["job-state"] for job in client.jobs("job-state", which="all")] == [4]
    assert PIN not in server.log


def test_our_own_command_sends_nothing(server, client):
    command = [sys.executable, "-m", "ippserver", "print", "--printer", server.uri()]
    done = run(*command, "-o", f"job-password={PIN}", "-")
    assert done.returncode
    assert b"job-password" in done.stderr
    assert PIN.encode() not in done.stderr + done.stdout
    assert client.jobs(which="all") == []
