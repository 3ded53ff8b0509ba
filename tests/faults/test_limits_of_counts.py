"""The limits on how many there are of jobs, documents, subscriptions, waiters and connections."""

import shutil
from contextlib import closing

import pytest

from ippserver.model.codes import Operation, Status
from tests.faults.crowds import Crowd, is_open
from tests.faults.effort import effort
from tests.faults.trials import assert_refused, cap, leaving_nothing, lowered, shared_server, tries
from tests.queue.test_retention import MIB, on_small_disk
from tests.queue.traces import document_files, job_ids
from tests.support.documents import pdf
from tests.support.people import enrol
from tests.support.subscribing import (
    EVENT,
    SUBSCRIPTION,
    asking,
    create,
    events,
    listed,
    on,
    subscribe,
    template,
)
from tests.support.waiting import eventually
from tests.transport.http.test_broken_requests import framed
from tests.transport.test_tls import post

__all__ = ["on_small_disk"]

LIMITS = lowered(
    documents_per_job=3,
    unfinished_jobs=5,
    finished_jobs=4,
    subscriptions=6,
    subscriptions_per_user=3,
    subscriptions_per_job=2,
    subscription_lease=600,
    events_per_subscription=4,
    waiters=4,
    waiters_per_user=2,
)
HELD = {"job-hold-until": "indefinite"}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    patient = {"request-silence": 600, "notify-wait": 600}
    with shared_server(tmp_path_factory, {"limits": LIMITS | patient}) as server:
        yield cap(server)


@pytest.fixture
def server(shared):
    yield shared
    admin = shared.admin().keeping_its_nonce()
    for subscription_id in listed(admin):
        on(admin, Operation.CANCEL_SUBSCRIPTION, subscription_id).ok()
    with admin.raw() as raw:
        raw.socket.settimeout(600)  # for 100,000 jobs
        post(raw, admin.encode(Operation.PURGE_JOBS), Authorization=admin.digest.header("/ipp/print")).ok()


@pytest.fixture
def crowd(server):
    with closing(Crowd(server)) as crowd:
        yield crowd


def repeat(client, count, code, **request):
    """The replies, on one connection."""
    one = framed(client.encode(code, **request), chunked=False)
    with client.raw() as raw:
        for done in range(0, count, 20):
            raw.write(one * (batch := min(20, count - done)))
            yield from (raw.reply().ok() for _ in range(batch))


def create_held(client, count):
    return [reply.job_id for reply in repeat(client, count, Operation.PRINT_JOB, job=HELD, data=pdf())]


def source(number):
    return f"127.0.0.{2 + number}"


@tries("documents-per-job")
def test_a_job_at_its_limit_of_documents_can_still_be_closed(server, client):
    most, job_id = LIMITS["documents-per-job"], client.create_job()
    more = {"job_id": job_id, "operation": {"last-document": False}, "data": pdf()}
    list(repeat(client, most, Operation.SEND_DOCUMENT, **more))
    with leaving_nothing(server):
        reply = client.send(Operation.SEND_DOCUMENT, **more | {"data": pdf(padding=2 * MIB)})
    assert_refused(reply, Status.TOO_MANY_DOCUMENTS, "documents-per-job")
    client.send_document(job_id, b"")
    assert client.wait_for_state(job_id, "completed", timeout=effort(20, 300))["number-of-documents"] == most


@tries("unfinished-jobs")
def test_a_full_queue_takes_jobs_again_when_one_ends(server, client):
    waiting = create_held(client, LIMITS["unfinished-jobs"] // 2)
    while free := LIMITS["unfinished-jobs"] - client.printer_attributes()["queued-job-count"]:
        account = enrol(server, f"holder-{free}").keeping_its_nonce()  # no one holder gets the last places
        for _ in range(max(1, free * 4 // 5)):
            account.print_job(job=HELD)
    with leaving_nothing(server):
        for code, data in [(Operation.PRINT_JOB, pdf(padding=2 * MIB)), (Operation.CREATE_JOB, b"")]:
            assert_refused(client.send(code, data=data), Status.TOO_MANY_JOBS, "unfinished-jobs")
    client.send(Operation.CANCEL_JOB, job_id=waiting[0]).ok()
    client.wait_for_state(server.admin().print_job(), "completed")


@tries("finished-jobs")
def test_one_finished_job_too_many_pushes_out_the_oldest_alone(server, client):
    oldest = client.print_job(pdf(padding=2 * MIB), job=HELD)
    client.send(Operation.CANCEL_JOB, job_id=oldest).ok()
    others = create_held(client, LIMITS["finished-jobs"] - 1)
    client.send(Operation.CANCEL_MY_JOBS).ok()
    assert sorted(job_ids(client, "completed")) == [oldest, *others]
    client.send(Operation.CANCEL_JOB, job_id=(newest := client.create_job())).ok()
    eventually(lambda: sorted(job_ids(client, "completed")) == [*others, newest], timeout=effort(20, 300))
    eventually(lambda: not document_files(server))


@tries("free-space")
def test_a_job_is_taken_with_just_the_free_space_and_not_with_less(on_small_disk):
    server = cap(on_small_disk(20 * MIB))
    client, filler = server.client(), server.state_dir / "filler"
    reserve = server.state_dir / "spool" / "reserve"  # counts as free

    def leave(octets):
        filler.unlink(missing_ok=True)
        filler.write_bytes(bytes(shutil.disk_usage(server.state_dir).free + reserve.stat().st_size - octets))

    eventually(lambda: reserve.exists() and reserve.stat().st_size)
    leave(17 * MIB)
    server.admin().send(Operation.PAUSE_PRINTER).ok()  # the server measures the disk when it writes
    for free in (17 * MIB, 20 * MIB - 4096):  # at the first, the database gives back all that it can
        leave(free)
        with leaving_nothing(server):
            assert_refused(client.send(Operation.PRINT_JOB, data=pdf()), Status.BUSY, "free-space")
    leave(20 * MIB)
    client.print_job()


def subscriber(crowd, number):
    """With no login, each address has a quota."""
    raw, client = crowd.connect(source(number)), crowd.server.client()
    return lambda: post(raw, client.encode(Operation.CREATE_PRINTER_SUBSCRIPTIONS, groups=[template()]))


def assert_no_subscription(reply, key):
    assert_refused(reply, Status.IGNORED_ALL_SUBSCRIPTIONS, key)
    assert reply.group(SUBSCRIPTION) == {"notify-status-code": Status.TOO_MANY_SUBSCRIPTIONS}


@tries("subscriptions", "subscriptions-per-user")
def test_subscriptions_are_taken_up_to_each_quota_and_to_the_limit_of_all(server, crowd):
    addresses = LIMITS["subscriptions"] // LIMITS["subscriptions-per-user"]
    for number in range(addresses):
        ask = subscriber(crowd, number)
        assert {ask().status for _ in range(LIMITS["subscriptions-per-user"])} == {Status.OK}
        assert_no_subscription(ask(), "subscriptions-per-user")
    assert_no_subscription(subscriber(crowd, addresses)(), "subscriptions")
    assert len(listed(server.admin())) == LIMITS["subscriptions"]


@tries("subscriptions-per-job")
def test_a_job_has_subscriptions_up_to_its_limit(client):
    job_id = client.create_job()
    made = [subscribe(client, job_id=job_id) for _ in range(LIMITS["subscriptions-per-job"])]
    assert_no_subscription(create(client, template(), job_id=job_id), "subscriptions-per-job")
    assert listed(client, notify_job_id=job_id) == made
    for subscription_id in made:  # they would outlive the job
        on(client, Operation.CANCEL_SUBSCRIPTION, subscription_id).ok()


@tries("subscription-lease")
def test_a_longer_lease_is_cut_to_the_limit(client):
    most = int(LIMITS["subscription-lease"])
    within, past = (create(client, template(lease_duration=seconds)) for seconds in (most, most + 1))
    assert [reply.group(SUBSCRIPTION)["notify-lease-duration"] for reply in (within, past)] == [most, most]
    assert ["(limits.subscription-lease)" in reply.status_message for reply in (within, past)] == [
        False,
        True,
    ]


@tries("events-per-subscription")
def test_one_event_too_many_pushes_out_the_oldest_alone(client):
    most, watching = LIMITS["events-per-subscription"], subscribe(client, "job-created")
    create_held(client, most)
    assert events(client, watching, "notify-sequence-number") == list(range(1, most + 1))
    create_held(client, 1)
    assert events(client, watching, "notify-sequence-number") == list(range(2, most + 2))


@tries("waiters", "waiters-per-user")
def test_requests_wait_up_to_each_quota_and_to_the_limit_of_all(client, crowd):
    wanted = asking(subscribe(client, "job-created"), wait=True)
    request = framed(client.encode(Operation.GET_NOTIFICATIONS, operation=wanted), chunked=False)
    quota, waiting = LIMITS["waiters-per-user"], []

    def one_is_refused(number, count, key):
        asked = [crowd.connect(source(number)) for _ in range(count)]
        for raw in asked:
            raw.write(request)
        refused = eventually(lambda: next((raw for raw in asked if raw.is_readable()), None))
        assert_refused(refused.reply(), Status.BUSY, key)
        waiting.extend(raw for raw in asked if raw is not refused)

    for number in range(addresses := LIMITS["waiters"] // quota):
        one_is_refused(number, quota + 1, "waiters-per-user")
    one_is_refused(addresses, 1, "waiters")
    job_id = client.create_job()
    assert [raw.reply().group(EVENT)["job-id"] for raw in waiting] == [job_id] * LIMITS["waiters"]


@tries("connections")
def test_a_connection_past_the_limit_is_told_so_and_the_others_go_on(serve_process):
    limits = lowered(connections=3)
    patient = {"request-silence": 600, "notify-wait": 600, "waiters": 9999, "waiters-per-user": 9999}
    server = cap(serve_process({"limits": limits | patient}))
    client = server.client()
    with closing(Crowd(server)) as crowd:
        first = crowd.connect(server.host)
        reply = post(first, client.encode(Operation.CREATE_PRINTER_SUBSCRIPTIONS, groups=[template()]))
        # A request that waits for the server keeps its place, however long this test takes.
        wanted = asking(reply.group(SUBSCRIPTION)["notify-subscription-id"], wait=True)
        request = framed(client.encode(Operation.GET_NOTIFICATIONS, operation=wanted), chunked=False)
        first.write(request)
        for _ in range(limits["connections"] - 1):
            crowd.connect(server.host).write(request)
        for padding in (0, 5_000_000):
            reply = client.send(Operation.PRINT_JOB, data=pdf(padding=padding))
            assert (reply.http_status, b"(limits.connections)" in reply.body) == (503, True)
        assert all(is_open(raw) and not raw.is_readable() for raw in crowd.members)
        crowd.close()
        eventually(lambda: client.send(Operation.GET_JOBS).http_status == 200)
        assert client.jobs(which="all") == []
