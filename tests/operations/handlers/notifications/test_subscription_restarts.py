"""What a stop and a crash leave of subscriptions."""

from ippserver.model.codes import Operation as Op
from ippserver.model.codes import Status
from tests.support import documents
from tests.support.subscribing import described, events, listed, made, on, poll, subscribe, template
from tests.support.waiting import eventually

NUMBER, EVENT = "notify-sequence-number", "notify-subscribed-event"


def test_a_restart_keeps_subscriptions_and_their_events_and_reuses_no_id(server, client):
    kept = subscribe(client, "job-created", "printer-restarted", attributes="job-name")
    canceled = subscribe(client)
    on(client, Op.RENEW_SUBSCRIPTION, kept, operation={"notify-lease-duration": 500}).ok()
    on(client, Op.CANCEL_SUBSCRIPTION, canceled).ok()
    client.create_job(operation={"job-name": "Report"})
    server.restart()
    assert listed(client) == [kept]
    assert described(client, kept)["notify-lease-duration"] == 500
    assert events(client, kept, NUMBER, EVENT, "job-name") == [
        (1, "job-created", "Report"),
        (2, "printer-restarted", None),
    ]
    assert subscribe(client) == canceled + 1


def test_sequence_numbers_only_rise_over_stops_and_crashes(serve_process):
    server = serve_process()
    client = server.client()
    watching, highest = subscribe(client, "job-created"), 0
    for end in (server.terminate, server.kill, server.kill):
        client.create_job()
        [number] = events(client, watching, NUMBER, since=highest + 1)
        highest = number
        end()
        server.start()
        assert described(client, watching)[NUMBER] >= highest
    assert highest > 3  # the gap tells the client that events may be lost


def test_more_numbers_are_reserved_before_a_client_is_told_them(serve, monkeypatch):
    async def crash(*_):
        """Nothing is written at the stop."""

    monkeypatch.setattr("ippserver.queue.notifications.subscriptions._BLOCK", 2)
    monkeypatch.setattr("ippserver.queue.system.save_notifications", crash)
    server = serve()
    client = server.client()
    watching = subscribe(client, "job-created")
    for _ in range(5):
        client.create_job()
    assert events(client, watching, NUMBER) == [1, 2, 3, 4, 5]
    server.restart()
    client.create_job()
    assert events(client, watching, NUMBER) == [8]


def test_after_a_crash_a_job_still_has_its_subscription_and_tells_of_its_end(serve_process):
    server = serve_process()
    client = server.client()
    done = client.send(Op.PRINT_JOB, groups=[template()], data=documents.pdf())
    client.wait_for_state(done.job_id, "completed")
    unfinished = client.send(Op.CREATE_JOB, groups=[template()])
    server.kill()
    server.start()
    client.send_document(unfinished.job_id, documents.pdf())
    eventually(lambda: poll(client, made(unfinished)).status == Status.OK_EVENTS_COMPLETE)
    assert events(client, [made(done), made(unfinished)], "job-id", "job-state") == [
        (done.job_id, 9),
        (unfinished.job_id, 9),
    ]
