"""The host's clock is set forward or back. Dates follow it, and lengths of time do not."""

import time
from datetime import datetime

import pytest

from ippserver.model.clock import date_time
from ippserver.model.codes import JobState, Status
from ippserver.model.codes import Operation as Op
from tests.support.subscribing import Hurry, described, events, on, subscribe
from tests.support.waiting import eventually
from tests.web.visitor import Visitor

HOUR, YEAR = 3600, 365 * 24 * 3600
TIMES = ("time-at-creation", "time-at-processing", "time-at-completed")

both_ways = pytest.mark.parametrize("jump", [YEAR, -YEAR], ids=["forward", "back"])


class HostClock(Hurry):
    """`jump` sets the date alone, for every part of this process. With `skip`, time really passes."""

    def __init__(self, monkeypatch):
        super().__init__(monkeypatch)
        real, self._error = time.time, 0
        monkeypatch.setattr(time, "time", lambda: real() + self._error)
        monkeypatch.setattr("ippserver.queue.system._TICK", 0.01)

    def jump(self, seconds):
        self._error += seconds

    def jump_to(self, moment):
        self.jump(moment.timestamp() - time.time())


@pytest.fixture
def clock(monkeypatch, uncounted):
    # Pruning waits for a job's pages to be counted.
    monkeypatch.setattr("ippserver.queue.jobs.page_counter.PageCounter.awaits", lambda *_: False)
    return HostClock(monkeypatch)


@pytest.fixture
def client(clock, server):
    return server.client(user="ann")


def after_housekeeping(client, clock):
    """Returns once a lease that ends now has lapsed, which is the last thing that housekeeping sees to."""
    for _ in range(2):  # the first round may have begun earlier
        brief = subscribe(client, lease_duration=1)
        clock.skip(1)
        eventually(lambda: on(client, Op.GET_SUBSCRIPTION_ATTRIBUTES, brief).status == Status.NOT_FOUND)  # noqa: B023


def printed(client):
    job_id = client.print_job()
    client.wait_for_state(job_id, "completed")
    return job_id


def is_restartable(client, job_id):
    return "job-restartable" in client.job(job_id).all("job-state-reasons")


@both_ways
def test_up_times_go_on_evenly_while_dates_follow(clock, client, jump):
    clock.skip(100)
    first = printed(client)
    before = client.job(first)
    clock.skip(100)
    clock.jump(jump)
    after_housekeeping(client, clock)
    second = client.job(printed(client))
    clock.skip(100)
    assert client.job(first, *TIMES) == {name: before[name] for name in TIMES}
    assert client.job(second["job-id"], *TIMES) == {name: second[name] for name in TIMES}
    printer = client.printer_attributes()
    assert all(100 < before[name] < 200 < second[name] < 300 for name in TIMES)
    assert 300 < printer["printer-up-time"] < 400
    assert 200 < printer["printer-state-change-time"] < 300
    dates = [job["date-time-at-creation"].to_datetime() for job in (before, second)]
    assert (dates[1] - dates[0]).total_seconds() == pytest.approx(jump, abs=HOUR)


@both_ways
def test_documents_are_kept_for_as_long_as_the_limit_says(clock, client, jump):
    first = printed(client)
    clock.jump(jump)
    clock.skip(23 * HOUR)
    second = printed(client)
    after_housekeeping(client, clock)
    assert is_restartable(client, first)
    clock.skip(2 * HOUR)
    eventually(lambda: not is_restartable(client, first))
    assert is_restartable(client, second)


def test_documents_from_a_run_with_a_later_date_are_not_kept_for_ever(clock, server, client):
    job_id = printed(client)
    server.stop()
    clock.jump(-YEAR)
    server.start()
    assert client.job(job_id)["time-at-completed"] == 0
    clock.skip(25 * HOUR)
    eventually(lambda: not is_restartable(client, job_id))


@both_ways
def test_leases_and_events_last_their_time(clock, client, jump):
    subscription = subscribe(client, "job-completed", lease_duration=HOUR)
    job_id = printed(client)
    expiry = described(client, subscription)["notify-lease-expiration-time"]
    clock.jump(jump)
    after_housekeeping(client, clock)
    assert events(client, subscription, "job-id") == [job_id]
    assert described(client, subscription)["notify-lease-expiration-time"] == pytest.approx(expiry, abs=1)
    clock.skip(HOUR / 2)
    assert events(client, subscription) == []
    clock.skip(HOUR / 2)
    eventually(lambda: on(client, Op.GET_SUBSCRIPTION_ATTRIBUTES, subscription).status == Status.NOT_FOUND)


@both_ways
def test_an_open_job_times_out_when_it_has_really_been_silent(clock, client, jump):
    job_id = client.create_job()
    clock.jump(jump)
    after_housekeeping(client, clock)
    assert client.job(job_id)["job-state"] == JobState.PENDING
    clock.skip(300)
    client.wait_for_state(job_id, "aborted")


def test_a_hold_until_a_date_follows_the_date(clock, client):
    date = date_time(time.time() + HOUR)
    job_id = client.print_job(job={"job-hold-until-time": date})
    clock.jump(-YEAR)
    clock.skip(2 * HOUR)
    after_housekeeping(client, clock)
    assert client.job(job_id)["job-state"] == JobState.PENDING_HELD
    clock.jump(YEAR)
    client.wait_for_state(job_id, "completed")


@pytest.mark.parametrize("stopped", [False, True], ids=["running", "between runs"])
def test_a_hold_for_the_night_ends_on_the_next_night_after_the_clock_goes_back(
    clock, server, client, stopped
):
    clock.jump_to(datetime(2031, 6, 4, 12))
    job_id = client.print_job(job={"job-hold-until": "night"})
    after_housekeeping(client, clock)
    if stopped:
        server.stop()
    clock.jump(-YEAR)
    if stopped:
        server.start()
    after_housekeeping(client, clock)
    assert client.job(job_id)["job-state"] == JobState.PENDING_HELD
    clock.skip(11 * HOUR)
    client.wait_for_state(job_id, "completed")


@both_ways
def test_a_digest_nonce_stays_good_and_a_used_count_stays_spent(clock, server, jump):
    admin = server.admin().keeping_its_nonce()
    used = {"Authorization": admin.digest.header("/ipp/print")}
    admin.send(Op.PAUSE_PRINTER, headers=used).ok()
    clock.jump(jump)
    admin.send(Op.RESUME_PRINTER).ok()
    assert admin.send(Op.PAUSE_PRINTER, headers=used).http_status == 401


@both_ways
def test_a_web_session_lasts_its_time(clock, server, jump):
    visitor = Visitor.enrolled(server, "ann")
    clock.jump(jump)
    assert visitor.is_logged_in()
    clock.skip(13 * HOUR)
    assert not visitor.is_logged_in()
