"""A printer with several outputs shares its jobs among them."""

from contextlib import closing

import pytest

from ippserver.model.codes import Operation
from tests.backends.peers import Service, restart
from tests.support.device import Device
from tests.support.documents import pdf
from tests.support.origins import response
from tests.support.waiting import eventually

pytestmark = pytest.mark.usefixtures("uncounted")


@pytest.fixture
def other():
    with closing(Device()) as other:
        yield other


def pool(*outputs, **keys):
    return {"printers": {"hall": {"output": list(outputs), **keys}}}


@pytest.fixture
def client(serve, device, other):
    return serve(pool(device.uri, other.uri)).client(user="ada")


def test_outputs_work_at_once_and_each_job_tells_which_has_it(client, device, other):
    device.hold()
    other.hold()
    jobs = {data: client.print_job(data) for data in (pdf("one"), pdf("two"), pdf("three"))}
    for each in (device, other):
        [data] = each.wait_for_jobs()
        assert client.job(jobs[data])["output-device-assigned"] == each.uri
    assert client.job(jobs[pdf("three")])["job-state"] == 3
    other.release()
    assert client.wait_for_state(jobs[pdf("three")], "completed")["output-device-assigned"] == other.uri
    assert client.printer_attributes()["printer-state"] == 4
    device.release()
    eventually(lambda: client.printer_attributes()["printer-state"] == 3)
    assert sorted(device.jobs + other.jobs) == sorted(jobs)


def test_jobs_pass_an_output_that_is_away(client, device, other):
    device.go_away()
    sent = [pdf(str(number)) for number in range(5)]
    for job_id in [client.print_job(data) for data in sent]:
        assert client.wait_for_state(job_id, "completed")["output-device-assigned"] == other.uri
    assert sorted(other.jobs) == sent


def test_a_job_moves_on_whole_when_its_output_fails_midway(client, device, other):
    device.stall()
    other.stall()
    document = pdf(padding=200_000)
    job_id = client.print_job(document)
    eventually(lambda: device.connections + other.connections)
    failing, working = (device, other) if device.connections else (other, device)
    failing.go_away()
    working.release()
    assert client.wait_for_state(job_id, "completed")["output-device-assigned"] == working.uri
    assert (failing.jobs, working.jobs) == ([], [document])


def test_with_all_away_a_job_waits_for_the_first_that_is_back(client, device, other):
    device.go_away()
    other.go_away()
    job_id = client.print_job(pdf("one"))
    eventually(lambda: str(other.port) in client.printer_attributes()["printer-state-message"])
    other.come_back()
    client.wait_for_state(job_id, "completed")
    assert other.jobs == [pdf("one")]


def test_a_cancel_touches_only_the_output_that_has_the_job(client, device, other):
    device.hold()
    other.hold()
    first, second = client.print_job(pdf("one")), client.print_job(pdf("two"))
    eventually(lambda: device.jobs and other.jobs)
    client.send(Operation.CANCEL_JOB, job_id=first).ok()
    client.wait_for_state(first, "canceled")
    assert client.job(second)["job-state"] == 5
    device.release()
    other.release()
    client.wait_for_state(second, "completed")
    assert sorted(device.jobs + other.jobs) == [pdf("one"), pdf("two")]


def test_an_output_that_asks_for_a_long_wait_holds_up_no_job(serve, device):
    with closing(Service()) as service:
        service.script = [response(status=429, retry_after=600)]
        client = serve(pool(service.uri("/"), device.uri)).client()
        for _ in range(3):
            client.wait_for_state(client.print_job(), "completed")
        assert (len(service.uploads), len(device.jobs)) == (1, 3)


def test_a_pool_offers_what_all_its_outputs_can_do(serve, device, tmp_path):
    printer = serve(pool(tmp_path.as_uri(), device.uri)).client().printer_attributes()
    assert printer.all("sides-supported") == ["one-sided"]
    assert "application/pdf" in printer.all("document-format-supported")
    assert "application/vnd.hp-pcl" not in printer.all("document-format-supported")


def test_the_time_limit_aborts_a_job_which_can_be_restarted(serve, device):
    device.hold()
    client = serve(pool(device.uri, **{"time-limit": "1s"})).client(user="ada")
    job_id = client.print_job()
    assert "time-limit" in client.wait_for_state(job_id, "aborted")["job-state-message"]
    device.release()
    restart(client, job_id)
