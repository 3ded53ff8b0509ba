"""Jobs print as job-priority and job-hold-until ask (RFC 8011 sections 5.2.1 and 5.2.2)."""

import time

import pytest

from ippserver.model.codes import Operation
from tests.model.zones import time_zone
from tests.support.documents import pdf
from tests.support.values import name

pytestmark = pytest.mark.usefixtures("uncounted")

DAY = 24 * 3600
PERIODS = {"hold-periods": {"evening": "19:00-23:00", "Lunch": "12:00-13:00"}}


def local_time(hour, *, at=None):
    """Choose a time zone in which the Unix time `at`, or the present, is just this hour."""
    behind = (int(at or time.time()) - hour * 3600) % DAY
    return time_zone(f"TEST{behind // 3600}:{behind // 60 % 60:02}:{behind % 60:02}")


@pytest.fixture
def serve_with(serve, device):
    def serve_with(attributes):
        return serve({"printers": {"office": {"output": device.uri, "attributes": attributes}}})

    return serve_with


def test_jobs_are_listed_and_printed_by_priority_and_then_by_arrival(serve, device):
    client = serve(output=device.uri).client()
    device.hold()
    made = {"running": client.print_job(pdf("running"), job={"job-priority": 1})}
    device.wait_for_jobs()
    for title, priority in {"low": 1, "plain": None, "top": 100, "middle": 50, "above": 51}.items():
        made[title] = client.print_job(pdf(title), job={"job-priority": priority})
    order = ["running", "top", "above", "plain", "middle", "low"]
    assert client.jobs("job-id", "number-of-intervening-jobs") == [
        {"job-id": made[title], "number-of-intervening-jobs": ahead} for ahead, title in enumerate(order)
    ]
    device.release()
    assert device.wait_for_jobs(6) == [pdf(title) for title in order]


def test_priorities_of_one_level_are_equal(serve_with, device):
    server = serve_with({"job-priority-supported": 2, "job-priority-default": 90})
    client = server.client()
    server.admin().send(Operation.PAUSE_PRINTER).ok()
    made = [client.print_job(pdf(str(each)), job={"job-priority": each}) for each in (1, 49, None, 100)]
    assert [client.job(job_id)["job-priority"] for job_id in made] == [25, 25, 75, 75]
    server.admin().send(Operation.RESUME_PRINTER).ok()
    assert device.wait_for_jobs(4) == [pdf("None"), pdf("100"), pdf("1"), pdf("49")]


def test_held_and_open_jobs_hold_up_no_other(serve, device):
    client = serve(output=device.uri).client()
    held = client.print_job(pdf("held"), job={"job-priority": 100, "job-hold-until": "indefinite"})
    client.send_document(client.create_job(job={"job-priority": 100}), pdf("open"), last=False)
    client.wait_for_state(client.print_job(pdf("free"), job={"job-priority": 1}), "completed")
    assert device.jobs == [pdf("free")]
    client.send(Operation.RELEASE_JOB, job_id=held).ok()
    assert device.wait_for_jobs(2) == [pdf("free"), pdf("held")]


def test_the_default_hold_applies_to_a_job_that_names_none(serve_with):
    client = serve_with({"job-hold-until-default": "indefinite"}).client()
    held = client.print_job()
    client.wait_for_state(client.print_job(job={"job-hold-until": "no-hold"}), "completed")
    assert client.job(held, "job-state", "job-hold-until") == {"job-state": 4, "job-hold-until": "indefinite"}


@pytest.mark.parametrize(
    ("hour", "begun"),
    [(2, {"night", "third-shift"}), (12, {"day-time", "Lunch"}), (18, {"second-shift"})],
)
def test_a_job_is_held_unless_its_period_has_begun(serve, hour, begun):
    client = serve(PERIODS).client()
    periods = ["day-time", "evening", "night", "second-shift", "third-shift"]
    values = {period: period for period in periods} | {"Lunch": name("Lunch")}
    assert values.keys() <= set(client.printer_attributes().all("job-hold-until-supported"))
    with local_time(hour):
        replies = {
            period: client.send(Operation.PRINT_JOB, job={"job-hold-until": value}, data=pdf())
            for period, value in values.items()
        }
    assert {period for period, reply in replies.items() if reply.job["job-state"] != 4} == begun


def test_when_a_period_begins_its_jobs_print_even_after_a_restart(serve):
    server = serve(PERIODS)
    client = server.client(user="ada")
    noon = int(time.time()) + 3
    with local_time(12, at=noon):
        postponed, due = (client.print_job(job={"job-hold-until": name("lunch")}) for _ in range(2))
        client.send(Operation.HOLD_JOB, job_id=postponed).ok()
        server.restart()
        job = client.wait_for_state(due, "completed")
    assert job["date-time-at-processing"].to_datetime().timestamp() >= noon
    assert client.job(postponed)["job-state"] == 4
