"""The limits that are times. Those of a day or a minute are tried on a clock that is put forward."""

import time

import pytest

from ippserver.model.codes import Operation, Status
from tests.faults.trials import DEFAULTS, assert_refused, cap, leaving_nothing, lowered, shared_server, tries
from tests.queue.traces import document_files
from tests.support.documents import pdf
from tests.support.subscribing import EVENT, Hurry, asking, events, subscribe
from tests.support.waiting import PATIENCE, eventually
from tests.transport.http.test_broken_requests import framed

LIMITS = lowered(request_silence=2, document_silence=3, notify_wait=2)
MARGIN = 1.5  # seconds short of the limit, for a busy machine
HELD = {"job-hold-until": "indefinite"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with shared_server(tmp_path_factory, {"limits": LIMITS}) as server:
        yield cap(server)


@tries("request-silence", "document-silence")
@pytest.mark.parametrize(("key", "sent"), [("request-silence", 120), ("document-silence", -5)])
def test_a_shorter_silence_is_waited_out_and_a_longer_one_is_not(server, client, key, sent):
    request = framed(client.encode(Operation.PRINT_JOB, job=HELD, data=pdf(padding=2_000_000)), chunked=False)
    with leaving_nothing(server), client.raw() as raw:
        raw.write(request[:sent])
        assert raw.is_readable(LIMITS[key] + PATIENCE)
        reply = raw.reply()
    assert (reply.http_status, f"(limits.{key})" in reply.body.decode()) == (408, True)
    with client.raw() as raw:
        raw.write(request[:sent])
        time.sleep(LIMITS[key] - MARGIN)
        raw.write(request[sent:])
        raw.reply().ok()


@tries("notify-wait")
def test_a_request_waits_for_an_event_until_the_limit(client):
    watching = subscribe(client, "job-created")
    with client.raw() as raw:

        def wait(since):
            wanted = asking(watching, since, wait=True)
            raw.write(framed(client.encode(Operation.GET_NOTIFICATIONS, operation=wanted), chunked=False))

        wait(since=1)
        time.sleep(LIMITS["notify-wait"] - MARGIN)
        job_id = client.create_job()
        assert raw.reply().group(EVENT)["job-id"] == job_id
        wait(since=2)
        assert raw.is_readable(LIMITS["notify-wait"] + PATIENCE)
        assert raw.reply().ok().groups(EVENT) == []


@tries("event-life")
def test_an_event_is_held_for_twice_its_life(serve, monkeypatch):
    hurry, client = Hurry(monkeypatch), serve().client()
    watching = subscribe(client, "job-created")
    job_id = client.create_job()
    hurry.skip(2 * DEFAULTS["event-life"] - 10)
    assert events(client, watching, "job-id") == [job_id]
    hurry.skip(10)
    assert events(client, watching) == []


@tries("keep-documents")
def test_a_finished_job_keeps_its_document_until_the_limit(serve, monkeypatch):
    hurry, server = Hurry(monkeypatch), serve()
    client = server.client()

    def finished():
        job_id = client.print_job(pdf(padding=200_000), job=HELD)
        client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
        return job_id

    older = finished()
    hurry.skip(60)
    newer = finished()
    hurry.skip(DEFAULTS["keep-documents"] - 60)
    eventually(lambda: len(document_files(server)) == 1)
    assert_refused(client.send(Operation.RESTART_JOB, job_id=older), Status.NOT_POSSIBLE, "keep-documents")
    client.send(Operation.RESTART_JOB, job_id=newer).ok()


def test_an_open_job_may_be_silent_for_five_minutes(serve, monkeypatch):
    hurry, client = Hurry(monkeypatch), serve().client()
    older = client.create_job()
    hurry.skip(60)
    newer = client.create_job()
    hurry.skip(240)
    assert "multiple-operation-time-out" in client.wait_for_state(older, "aborted")["job-state-message"]
    client.send_document(newer, pdf())
