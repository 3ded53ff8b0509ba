"""One client cannot take all of the queue or the disk."""

import gzip
import http.client
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from urllib.parse import urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ippserver.model.attributes.values import EMPTY
from ippserver.model.codes import JobState, Operation, Status
from ippserver.model.errors import IppError
from ippserver.model.jobs.job import Document, Job, Owner
from ippserver.model.jobs.share_holder import Holder
from ippserver.queue.state.shares import Reservation, Shares
from tests.queue.traces import job_ids
from tests.support.client import Client
from tests.support.documents import pdf
from tests.support.namespaces import small_disk
from tests.support.people import enrol
from tests.support.waiting import PATIENCE, eventually
from tests.web.visitor import Visitor

pytestmark = pytest.mark.usefixtures("uncounted")

MIB = 1 << 20
HELD = {"job-hold-until": "indefinite"}
GZIP = {"compression": "gzip"}
LIMIT = 60
SPARE = 64  # MiB


@dataclass(frozen=True)
class Neighbour(Client):
    """A Neighbour is a client at another address of the loopback network."""

    source: str = "127.0.0.2"

    def _connect(self):
        address = urlsplit(self.uri)
        connection = http.client.HTTPConnection(address.hostname, address.port, PATIENCE, (self.source, 0))
        connection.connect()
        return connection


def zeros(size):
    """Make a document in no known format, so that nothing copies it to count its pages."""
    return bytes(size)


def flood(client, names=None, most=200, **request):
    """Send held jobs until one is refused. Gives how many were taken, and the refusal."""
    for taken in range(most):
        sender = client.as_user(f"user-{next(names)}") if names else client
        reply = sender.send(Operation.PRINT_JOB, job=HELD, **{"data": pdf()} | request)
        if reply.status != Status.OK:
            return taken, reply
    raise AssertionError("nothing was refused")


def flood_with_gzip(client, names=None):
    """Send ever smaller documents, to take what the larger ones left.

    Returns the MiB taken, and the refusal.
    """
    total = 0
    for size in (10 * MIB, MIB, MIB // 8):
        taken, reply = flood(client, names, operation=GZIP, data=gzip.compress(zeros(size)))
        total += taken * size
    return total / MIB, reply


@pytest.fixture
def short_queue(serve):
    return serve({"limits": {"unfinished-jobs": LIMIT}})


@pytest.fixture
def small_spool(serve_process, tmp_path, device):
    disk = small_disk(tmp_path / "process" / "1" / "state", SPARE + 16)
    server = serve_process(
        {"limits": {"free-space": 16 * MIB}},
        output=device.uri,
        wrapper=disk,
        env={"IPPSERVER_ADMIN_PASSWORD": "secret of admin"},
    )
    server.logged_in = server.client(account=("admin", "secret of admin"))
    return server


def test_one_name_gets_most_of_the_queue_and_leaves_some_to_its_address(short_queue):
    taken, reply = flood(short_queue.client(user="eve"))
    assert (taken, reply.status) == (49, Status.TOO_MANY_JOBS)
    assert "full for the user 'eve' at 127.0.0.1" in reply.status_message
    assert "(limits.unfinished-jobs)" in reply.status_message
    assert short_queue.client(user="eve").send(Operation.CREATE_JOB).status == Status.TOO_MANY_JOBS
    assert short_queue.log.count("the queue is full for") == 1
    short_queue.client(user="ann").print_job()


def test_varying_the_name_leaves_room_for_other_addresses_and_for_accounts(short_queue):
    taken, reply = flood(short_queue.client(), count())
    assert (taken, reply.status) == (54, Status.TOO_MANY_JOBS)
    Neighbour(short_queue.uri()).print_job(job=HELD)
    short_queue.admin().print_job(job=HELD)
    assert len(job_ids(short_queue.client())) == taken + 2


def test_many_addresses_leave_room_for_an_account(serve):
    server, names = serve({"limits": {"unfinished-jobs": 110}}), count()
    for number in range(2, 8):
        _, reply = flood(Neighbour(server.uri(), source=f"127.0.0.{number}"), names)
    assert "all who have not logged in" in reply.status_message
    server.admin().print_job()


def test_an_account_is_one_holder_at_all_its_addresses(short_queue):
    eve = enrol(short_queue, "eve")
    assert flood(eve.keeping_its_nonce())[0] == 55
    assert flood(Neighbour(eve.uri, account=eve.account))[0] == 0
    short_queue.client().print_job()


def test_an_ipv6_network_behind_a_proxy_is_one_address(serve):
    server = serve({"limits": {"unfinished-jobs": LIMIT}, "trusted-proxies": ["127.0.0.1"]})
    flood(server.client(headers={"X-Forwarded-For": "2001:db8::1"}), count())
    assert flood(server.client(headers={"X-Forwarded-For": "2001:db8::2"}))[0] == 0
    server.client(headers={"X-Forwarded-For": "2001:db8:1::1"}).print_job()


def test_a_holder_gets_its_share_back_as_jobs_end_and_cannot_restart_past_it(short_queue):
    eve = short_queue.client(user="eve")
    taken, _ = flood(eve)
    eve.send(Operation.CANCEL_MY_JOBS).ok()
    assert flood(eve)[0] == taken
    for code in (Operation.RESTART_JOB, Operation.REPROCESS_JOB):
        assert eve.send(code, job_id=1).status == Status.TOO_MANY_JOBS


def test_printing_a_job_again_counts_against_whoever_asks(short_queue):
    ann = Neighbour(short_queue.uri(), user="ann")
    ann.wait_for_state(finished := ann.print_job(), "completed")
    flood(short_queue.client(), count())
    for code in (Operation.RESTART_JOB, Operation.REPROCESS_JOB):
        assert short_queue.client(user="ann").send(code, job_id=finished).status == Status.TOO_MANY_JOBS
    ann.send(Operation.RESTART_JOB, job_id=finished).ok()


def test_after_a_restart_jobs_count_against_their_owners_name(short_queue):
    flood(short_queue.client(user="eve"))
    short_queue.restart()
    assert flood(Neighbour(short_queue.uri(), user="eve"))[0] == 0
    short_queue.client(user="ann").print_job()


def test_restored_jobs_with_no_name_do_not_shut_out_everyone_with_none(short_queue):
    flood(short_queue.client())
    short_queue.restart()
    Neighbour(short_queue.uri()).print_job()


def test_small_gzip_uploads_leave_disk_for_others(small_spool):
    taken, reply = flood_with_gzip(small_spool.client(), count())
    assert 0.75 * SPARE < taken < 0.9 * SPARE
    assert reply.status == Status.BUSY
    assert "(limits.free-space)" in reply.status_message
    held = job_ids(small_spool.client())
    for other in (small_spool.logged_in, Neighbour(small_spool.uri())):
        other.wait_for_state(other.print_job(zeros(2 * MIB)), "completed")
    assert job_ids(small_spool.client()) == held
    assert small_spool.client().http("GET", "/healthz").body == b"ok\n"


@pytest.mark.parametrize(("size", "number"), [(8 * MIB, 12), (MIB + 1000, 100), (MIB // 2, 200)])
def test_uploads_that_never_end_count(small_spool, size, number):
    client = small_spool.client()
    start = client.encode(Operation.PRINT_JOB, operation=GZIP, data=gzip.compress(zeros(size))[:-8])
    with ExitStack() as uploads:

        def begin():
            raw = uploads.enter_context(client.raw())
            raw.begin()
            raw.chunk(start)
            return raw

        begun = [begin() for _ in range(number)]
        refused = eventually(lambda: [raw for raw in begun if raw.is_readable()])
        assert "the rest is kept for others" in refused[0].reply().status_message
        Neighbour(small_spool.uri()).print_job(zeros(2 * MIB))
    eventually(lambda: client.send(Operation.PRINT_JOB, job=HELD, data=zeros(40 * MIB)).status == Status.OK)


def test_documents_sent_to_an_open_job_count(small_spool):
    eve = small_spool.client(user="eve")
    more = {"job_id": eve.create_job(), "operation": {"last-document": False} | GZIP}
    data = gzip.compress(zeros(MIB))
    statuses = [eve.send(Operation.SEND_DOCUMENT, data=data, **more).status for _ in range(SPARE)]
    assert 0.7 * SPARE < statuses.count(Status.OK) < 0.8 * SPARE
    small_spool.client(user="ann").print_job(zeros(2 * MIB))


def test_restarting_finished_jobs_cannot_take_the_whole_disk(small_spool):
    eve, finished = small_spool.client(user="eve"), []
    for _ in range(14):
        finished.append(eve.print_job(gzip.compress(zeros(4 * MIB)), operation=GZIP, job=HELD))
        eve.send(Operation.CANCEL_JOB, job_id=finished[-1]).ok()
    with ThreadPoolExecutor(14) as pool:
        replies = pool.map(lambda one: eve.send(Operation.RESTART_JOB, job_id=one, operation=HELD), finished)
        statuses = [reply.status for reply in replies]
    assert set(statuses) == {Status.OK, Status.BUSY}
    assert 0.6 * SPARE < 4 * statuses.count(Status.OK) < 0.8 * SPARE
    small_spool.logged_in.print_job(zeros(8 * MIB))


def test_no_pages_are_counted_whose_copy_would_fill_the_disk(small_spool):
    client = small_spool.client()
    large, small = (client.print_job(pdf(padding=size), job=HELD) for size in (30 * MIB, 0))
    eventually(lambda: client.job(small).get("job-impressions") == 1)
    assert client.job(large).get("job-impressions") != 1


def test_no_preview_is_drawn_whose_copy_would_fill_the_disk(small_spool):
    admin = Visitor(small_spool.client())
    assert admin.log_in("admin", "secret of admin").http_status == 303
    job_id = small_spool.client().print_job(pdf(padding=30 * MIB), job=HELD)
    assert "disk is full" in admin.get(f"/jobs/{job_id}/preview").text


HOLDERS = st.builds(Holder, st.sampled_from("ab"), st.sampled_from([None, "192.0.2.1", "192.0.2.2"]))


def admits(shares, holder, limit):
    try:
        shares.check_jobs(holder, limit)
    except IppError:
        return False
    return True


@given(st.lists(st.integers(0, 300), min_size=2, max_size=5), st.integers(0, 60), st.booleans())
def test_no_holder_is_refused_while_a_larger_one_is_admitted(amounts, free, accounts):
    shares, holders = Shares(), [Holder("a", f"192.0.2.{number}") for number in range(len(amounts))]
    holders = [Holder(holder.address) for holder in holders] if accounts else holders
    for holder, jobs in zip(holders, sorted(amounts), strict=True):
        shares.charge(holder, jobs)
    verdicts = [admits(shares, holder, sum(amounts) + free) for holder in holders]
    assert verdicts == sorted(verdicts, reverse=True)


@given(st.lists(st.tuples(HOLDERS, st.integers(1, 5 * MIB), st.integers(1, 5)), max_size=10))
def test_nothing_is_counted_once_every_job_is_gone(lives):
    shares, last = Shares(), []
    for number, (holder, size, steps) in enumerate(lives):
        job = Job("inbox", Owner(holder.name, holder.address is None), EMPTY, id=number)
        whole = replace(job, documents=(Document("d", size, "application/pdf"),))
        ended = replace(whole, state=JobState.CANCELED)
        states = [job, whole, ended, whole, replace(ended, retained=False)][:steps]
        with Reservation(shares, holder, jobs=1) as reservation:
            reservation.add(size)
            reservation.add(size)
            shares.assign(number, holder)
            for before, after in zip([None, *states], states, strict=False):
                shares.count_change(before, after)
        last.append(states[-1])
    for job in last:
        shares.count_change(job, None)
    assert vars(shares) == vars(Shares())
