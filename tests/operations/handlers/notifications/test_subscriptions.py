"""Making, reading, renewing and canceling subscriptions (RFC 3995)."""

from contextlib import closing
from dataclasses import replace

import pytest

import ippserver
from ippserver.model.codes import Operation as Op
from ippserver.model.codes import Role, Status
from ippserver.wire import Range
from tests.support import documents
from tests.support.origins import HttpOrigin
from tests.support.people import enrol
from tests.support.reply import Reply
from tests.support.subscribing import (
    SUBSCRIPTION,
    Hurry,
    create,
    described,
    events,
    listed,
    made,
    on,
    poll,
    subscribe,
    template,
)
from tests.support.values import UNSUPPORTED, name
from tests.support.waiting import eventually

SUBSTITUTED, NOT_SUPPORTED = Status.OK_IGNORED_OR_SUBSTITUTED, Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED
PUSH = template(pull_method=None, recipient_uri="mailto:ada@example.com")


def test_the_printer_advertises_what_its_limits_allow(serve):
    client = serve({"limits": {"subscription-lease": 600, "event-life": 20}}).client()
    offered = client.printer_attributes("subscription-template")
    assert offered["notify-lease-duration-supported"] == Range(1, 600)
    assert offered["notify-pull-method-supported"] == "ippget"
    assert {"charset-supported", "generated-natural-language-supported"} <= set(offered)
    assert "printer-name" not in offered
    assert client.printer_attributes()["ippget-event-life"] == 20


@pytest.mark.parametrize("limit", [{"event-life": 14}, {"subscription-lease": 2**26}])
def test_a_limit_outside_the_standards_range_is_refused(limit, tmp_path):
    with pytest.raises(ValueError, match=next(iter(limit))):
        ippserver.Server({"limits": limit}, state_dir=tmp_path)


def test_a_subscription_has_what_was_asked_and_defaults_for_the_rest(client):
    found = described(client, subscribe(client, user_data=b"\x00\xff", lease_duration=100))
    assert found.pop("notify-lease-expiration-time") - found.pop("notify-printer-up-time") in range(80, 101)
    assert found == {
        "notify-subscription-id": 1,
        "notify-pull-method": "ippget",
        "notify-events": "job-completed",
        "notify-user-data": b"\x00\xff",
        "notify-charset": "utf-8",
        "notify-natural-language": "en",
        "notify-lease-duration": 100,
        "notify-sequence-number": 0,
        "notify-printer-uri": client.uri,
        "notify-subscriber-user-name": "ada",
    }


def test_each_group_gets_its_own_answer_in_order(client):
    kept = {"notify-lease-duration": 86400}
    cases = [
        (template(), None, kept),
        (PUSH, Status.URI_SCHEME_NOT_SUPPORTED, {"notify-recipient-uri": "mailto:ada@example.com"}),
        (template(pull_method="rss"), NOT_SUPPORTED, {"notify-pull-method": "rss"}),
        (template("none"), NOT_SUPPORTED, {"notify-events": "none"}),
        (template(events=name("job-created")), NOT_SUPPORTED, {"notify-events": "job-created"}),
        (template("job-created", "job-progress"), SUBSTITUTED, kept | {"notify-events": "job-progress"}),
        (template(time_interval=5), SUBSTITUTED, kept | {"notify-time-interval": UNSUPPORTED}),
        (template(user_data=b"x" * 64), SUBSTITUTED, kept | {"notify-user-data": b"x" * 64}),
        (template(attributes="job-id"), SUBSTITUTED, kept | {"notify-attributes": "job-id"}),
        (template(charset="koi8-r"), SUBSTITUTED, kept | {"notify-charset": "koi8-r"}),
        (template(lease_duration=0), SUBSTITUTED, kept),
        (template(lease_duration={"a": 1}), SUBSTITUTED, kept),
        (
            template(*["job-created"] * 100, "job-stopped"),
            Status.OK_TOO_MANY_EVENTS,
            kept | {"notify-events": "job-stopped"},
        ),
    ]
    reply = create(client, *(group for group, _, _ in cases))
    assert (reply.status, reply.unsupported) == (Status.OK_IGNORED_SUBSCRIPTIONS, {})
    groups = reply.groups(SUBSCRIPTION)
    ids = [group.pop("notify-subscription-id", None) for group in groups]
    assert [(group.pop("notify-status-code", None), group) for group in groups] == [one[1:] for one in cases]
    assert [one is not None for one in ids] == [(status or 0) < 0x400 for _, status, _ in cases]
    assert listed(client) == list(filter(None, ids))


def test_when_none_is_made_the_reply_says_why(client):
    reply = create(client, PUSH)
    assert reply.status == Status.IGNORED_ALL_SUBSCRIPTIONS
    assert "use notify-pull-method ippget" in reply.status_message


def test_a_request_with_no_delivery_method_makes_nothing(client):
    groups = [template(), template("job-created", pull_method=None)]
    assert create(client).status == create(client, *groups).status == Status.BAD_REQUEST
    assert client.send(Op.CREATE_JOB, groups=groups).status == Status.BAD_REQUEST
    assert client.send(Op.CREATE_JOB_SUBSCRIPTIONS, groups=groups[:1]).status == Status.BAD_REQUEST
    assert listed(client) == client.jobs() == []


@pytest.mark.parametrize("code", [Op.PRINT_JOB, Op.PRINT_URI, Op.CREATE_JOB])
def test_a_job_is_made_with_those_subscriptions_that_can_be(serve, code):
    client = serve({"fetch": {"allow": ["127.0.0.1/32"]}}).client()
    with closing(HttpOrigin()) as origin:
        request = {
            Op.PRINT_JOB: {"data": documents.pdf()},
            Op.PRINT_URI: {"operation": {"document-uri": origin.offer(documents.pdf())}},
            Op.CREATE_JOB: {},
        }[code]
        groups = [template("job-created", lease_duration=9), PUSH]
        reply = client.send(code, job={"unheard-of": 1}, groups=groups, **request)
    assert reply.status == Status.OK_IGNORED_SUBSCRIPTIONS
    first, second = reply.groups(SUBSCRIPTION)
    assert first["notify-lease-duration"] == UNSUPPORTED
    assert second["notify-status-code"] == Status.URI_SCHEME_NOT_SUPPORTED
    assert listed(client, notify_job_id=reply.job_id) == [first["notify-subscription-id"]]
    assert events(client, first["notify-subscription-id"], "job-id") == [reply.job_id]


def test_validate_job_tells_what_would_happen(serve):
    client = serve({"limits": {"subscriptions-per-job": 1}}).client()
    reply = client.send(Op.VALIDATE_JOB, groups=[template(), template()])
    assert reply.status == Status.OK_IGNORED_SUBSCRIPTIONS
    assert reply.groups(SUBSCRIPTION) == [{}, {"notify-status-code": Status.TOO_MANY_SUBSCRIPTIONS}]
    assert subscribe(client) == 1


def test_a_job_that_is_refused_leaves_no_subscription(client):
    assert client.send(Op.PRINT_JOB, groups=[template()]).status == Status.BAD_REQUEST
    assert poll(client, 1).status == Status.NOT_FOUND


@pytest.mark.parametrize("finishes", [True, False])
def test_a_slow_job_has_its_subscription_once_and_takes_it_along_if_it_is_cut_off(client, finishes):
    body = client.encode(Op.PRINT_JOB, groups=[template()], data=documents.pdf())
    with closing(client._connect()) as connection:
        headers = {"Content-Type": "application/ipp", "Content-Length": len(body)}
        connection.request("POST", "/ipp/print", body[:-1], headers)
        [job] = eventually(client.jobs)
        assert listed(client, notify_job_id=job["job-id"]) == [1]
        if finishes:
            connection.send(body[-1:])
            assert made(Reply(connection.getresponse())) == 1
    end = Status.OK_EVENTS_COMPLETE if finishes else Status.NOT_FOUND
    eventually(lambda: poll(client, 1).status == end)


def test_a_job_subscription_has_no_lease_and_needs_an_unfinished_job(client):
    job_id = client.create_job()
    as_cups_does = made(client.send(Op.CREATE_JOB_SUBSCRIPTIONS, groups=[template(job_id=job_id)]))
    assert described(client, as_cups_does)["notify-job-id"] == job_id
    assert on(client, Op.RENEW_SUBSCRIPTION, as_cups_does).status == Status.NOT_POSSIBLE
    client.send(Op.CANCEL_JOB, job_id=job_id).ok()
    assert create(client, template(), job_id=job_id).status == Status.NOT_POSSIBLE
    assert create(client, template(), job_id=99).status == Status.NOT_FOUND


def test_a_lease_ends_unless_it_is_renewed(serve, monkeypatch):
    hurry, client = Hurry(monkeypatch), serve().client()
    lapsing, renewed = (subscribe(client, lease_duration=100) for _ in range(2))
    reply = on(client, Op.RENEW_SUBSCRIPTION, renewed, groups=[template(pull_method=None, lease_duration=0)])
    assert (reply.status, reply.group(SUBSCRIPTION)) == (SUBSTITUTED, {"notify-lease-duration": 86400})
    assert "limits.subscription-lease" in reply.status_message
    hurry.skip(101)
    eventually(lambda: listed(client) == [renewed])
    assert on(client, Op.RENEW_SUBSCRIPTION, lapsing).status == Status.NOT_FOUND


def test_a_listing_has_ones_own_and_an_operator_sees_all(server, client):
    olga = enrol(server, "olga", Role.OPERATOR)
    ada, bob, own = (subscribe(who) for who in (client, client.as_user("bob"), olga))
    subscribe(client, job_id=client.create_job())
    assert listed(client) == [ada]
    assert listed(olga) == [ada, bob, own]
    assert listed(olga, limit=2) == [ada, bob]
    assert listed(olga, my_subscriptions=True) == [own]


@pytest.mark.parametrize("key", ["subscriptions", "subscriptions-per-user", "subscriptions-per-job"])
def test_past_a_limit_the_refusal_names_it_and_a_cancel_makes_room(serve, key):
    client = serve({"limits": {key: 2}}).client(user="ada")
    job_id = client.create_job()
    reply = create(client, *[template()] * 3, job_id=job_id)
    assert reply.status == Status.OK_IGNORED_SUBSCRIPTIONS
    assert reply.groups(SUBSCRIPTION)[2] == {"notify-status-code": Status.TOO_MANY_SUBSCRIPTIONS}
    assert f"(limits.{key})" in reply.status_message
    on(client, Op.CANCEL_SUBSCRIPTION, 1).ok()
    assert subscribe(client, job_id=job_id) == 3


def test_claimed_names_share_the_limit_of_their_address_and_an_account_has_its_own(serve):
    server = serve({"limits": {"subscriptions-per-user": 1}})
    subscribe(server.client(user="ada"))
    assert create(server.client(user="bob"), template()).status == Status.IGNORED_ALL_SUBSCRIPTIONS
    assert subscribe(server.admin()) == 2


def test_the_subscription_of_a_job_that_ended_long_ago_gives_way(serve, monkeypatch):
    hurry, client = Hurry(monkeypatch), serve({"limits": {"subscriptions-per-user": 1}}).client()
    reply = client.send(Op.PRINT_JOB, groups=[template()], data=documents.pdf())
    client.wait_for_state(reply.job_id, "completed")
    assert create(client, template()).status == Status.IGNORED_ALL_SUBSCRIPTIONS
    hurry.skip(61)
    assert listed(client, notify_job_id=reply.job_id) == [made(reply)]
    subscribe(client)
    assert listed(client, notify_job_id=reply.job_id) == []


def test_the_whole_server_can_be_subscribed_to_on_each_printers_terms(serve, tmp_path):
    printers = {key: {"output": (tmp_path / key).as_uri()} for key in ("one", "two", "safe")}
    printers["safe"]["require-tls"] = True
    server = serve({"printers": printers})
    whole = replace(server.client(), uri=f"ipp://{server.address}/")
    everything, only_one = (subscribe(who, "job-created") for who in (whole, server.client("one")))
    guarded = subscribe(server.client("safe").over_tls(), "job-created")
    for key in printers:
        server.client(key).over_tls().create_job()
    assert events(whole, everything, "notify-printer-uri")[1] == f"ipp://{server.address}/printers/two"
    assert events(whole, everything, "printer-name") == ["one", "two"]
    assert events(whole.over_tls(), everything, "printer-name") == ["one", "two", "safe"]
    assert events(whole, only_one, "printer-name") == ["one"]
    assert listed(whole) == [everything, only_one]
    assert poll(whole, guarded).http_status == 426
    assert poll(server.client("two"), only_one).status == Status.NOT_FOUND
