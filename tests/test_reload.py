"""Reading the configuration again while the server runs."""

import json
import signal
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ippserver.model.codes import Operation, Status
from tests.support import documents
from tests.support.device import Device
from tests.support.waiting import PATIENCE, eventually

HELD = {"job-hold-until": "indefinite"}


@pytest.fixture
def other():
    with closing(Device()) as device:
        yield device


@pytest.fixture
def printers(device):
    return {"hall": {"output": device.uri}}


@pytest.fixture
def server(serve, printers):
    return serve({"printers": printers})


def status_of(client):
    return client.send(Operation.GET_PRINTER_ATTRIBUTES).status


def test_an_added_printer_prints_and_can_be_the_default(server, printers, other):
    assert server.client().printer_attributes("printer-name")["printer-name"] == "hall"
    printers["attic"] = {"output": other.uri}
    server.config["default-printer"] = "attic"
    server.reload()
    assert server.client().printer_attributes("printer-name")["printer-name"] == "attic"
    server.client("attic").wait_for_state(server.client().print_job(), "completed")
    assert len(other.jobs) == 1


def test_an_unchanged_file_disturbs_nothing(server, client, device):
    device.hold()
    job = client.print_job()
    device.wait_for_jobs()
    changed = client.printer_attributes()["printer-config-change-date-time"]
    server.reload()
    device.release()
    client.wait_for_state(job, "completed")
    assert device.connections == 1
    assert client.printer_attributes()["printer-config-change-date-time"] == changed


def test_an_old_output_finishes_its_job_and_the_new_one_gets_the_rest(
    server, client, printers, device, other
):
    device.hold()
    first, second = client.print_job(), client.print_job()
    device.wait_for_jobs()
    printers["hall"]["output"] = other.uri
    server.reload()
    client.wait_for_state(second, "completed")
    device.release()
    client.wait_for_state(first, "completed")
    assert (device.connections, other.connections) == (1, 1)


def test_a_job_that_waits_for_a_dead_output_goes_to_its_replacement(server, client, printers, device, other):
    device.go_away()
    job = client.print_job()
    eventually(lambda: client.job(job).get("job-state-message"))
    printers["hall"]["output"] = other.uri
    server.reload()
    client.wait_for_state(job, "completed")
    assert len(other.jobs) == 1
    eventually(lambda: client.printer_attributes()["printer-state-reasons"] in ("none", ["none"]))


def test_an_output_with_new_options_takes_one_job_at_a_time(server, client, printers, device):
    device.hold()
    _, second = client.print_job(), client.print_job()
    device.wait_for_jobs()
    printers["hall"]["time-limit"] = "1h"
    server.reload()
    assert client.job(second)["job-state"] == 3
    device.release()
    client.wait_for_state(second, "completed")
    assert device.connections == 2


@pytest.mark.parametrize("restart", [False, True])
def test_a_removed_printer_comes_back_with_its_jobs(server, printers, device, other, restart):
    hall = server.client("hall")
    uuid = hall.printer_attributes()["printer-uuid"]
    device.hold()
    first, second, held = hall.print_job(), hall.print_job(), hall.print_job(job=HELD)
    device.wait_for_jobs()
    removed, printers["attic"] = printers.pop("hall"), {"output": other.uri}
    server.reload()
    assert status_of(hall) == Status.NOT_FOUND
    device.release()
    eventually(lambda: f"job {first} on hall: completed" in server.log)
    if restart:
        server.restart()
    assert device.connections == 1
    printers["hall"] = removed
    server.reload()
    hall.wait_for_state(second, "completed")
    hall.send(Operation.RELEASE_JOB, job_id=held).ok()
    hall.wait_for_state(held, "completed")
    assert hall.job(first)["job-state"] == 9
    assert (device.connections, other.connections) == (3, 0)
    assert hall.printer_attributes()["printer-uuid"] == uuid
    assert server.log.count("received") == 3


def test_an_upload_outlasts_its_printer(server, printers, device, other):
    hall, go_on = server.client("hall"), threading.Event()

    def body():
        yield hall.encode(Operation.PRINT_JOB, data=documents.pdf()[:-10])
        go_on.wait(PATIENCE)
        yield documents.pdf()[-10:]

    with ThreadPoolExecutor() as pool:
        upload = pool.submit(hall.http, "POST", None, body())
        eventually(hall.jobs)
        removed, printers["attic"] = printers.pop("hall"), {"output": other.uri}
        server.reload()
        go_on.set()
        job = upload.result().job_id
    printers["hall"] = removed
    server.reload()
    hall.wait_for_state(job, "completed")
    assert device.jobs == [documents.pdf()]


def test_each_job_prints_once_through_many_reloads(server, client, printers, device, other):
    outputs = [other.uri, [device.uri, other.uri], device.uri]
    with ThreadPoolExecutor() as pool:
        printing = pool.submit(lambda: [client.print_job() for _ in range(30)])
        for turn in range(15):
            printers["hall"] |= {"output": outputs[turn % 3], "time-limit": 100 + turn % 2}
            server.reload()
    for job in printing.result():
        client.wait_for_state(job, "completed")
    assert device.connections + other.connections == 30


def test_a_value_set_over_ipp_stays_until_its_key_is_edited(server, client, printers):
    values = {"printer-location": "set", "printer-info": "set"}
    server.admin().send(Operation.SET_PRINTER_ATTRIBUTES, printer=values).ok()
    printers["hall"]["attributes"] = {"printer-info": "edited"}
    server.reload()
    for _ in range(2):
        found = client.printer_attributes(*values)
        assert (found["printer-location"], found["printer-info"]) == ("set", "edited")
        server.restart()


def test_a_new_policy_holds_for_a_request_that_passed_before(server, client, printers):
    client.jobs()
    printers["hall"]["allowed-users"] = ["ann"]
    server.reload()
    assert client.send(Operation.GET_JOBS).http_status == 401
    assert server.admin().send(Operation.GET_JOBS).http_status == 200


def test_a_secret_is_read_again(serve, tmp_path, device, other):
    secret = tmp_path / "secret"
    secret.write_text(device.uri)
    server = serve({"printers": {"hall": {"output": f"${{file:{secret}}}"}}})
    secret.write_text(other.uri)
    server.reload()
    server.client().wait_for_state(server.client().print_job(), "completed")
    assert (device.connections, other.connections) == (0, 1)


def test_the_certificate_and_the_proxies_change(server, client, serve):
    donor = serve()
    forwarded = {"X-Forwarded-Host": "print.example"}

    def seen():
        uris = client.send(Operation.GET_PRINTER_ATTRIBUTES, headers=forwarded).printer[
            "printer-uri-supported"
        ]
        return ssl.get_server_certificate((server.host, server.port)), "print.example" in str(uris)

    wanted = ssl.get_server_certificate((donor.host, donor.port))
    assert seen()[0] != wanted
    assert not seen()[1]
    server.config["tls"] = {"certificate": str(donor.state_dir / "tls" / "self-signed.pem")}
    server.config["trusted-proxies"] = [server.host]
    server.reload()
    assert seen() == (wanted, True)


@pytest.mark.parametrize(
    ("mistake", "cause"), [({"listn": 1}, "listn"), ({"tls": {"certificate": "/no/such.pem"}}, "such.pem")]
)
def test_a_mistake_changes_nothing(server, client, printers, other, mistake, cause):
    printers["attic"] = {"output": other.uri}
    server.config |= mistake
    with pytest.raises(ValueError, match=cause):
        server.reload()
    assert status_of(server.client("attic")) == Status.NOT_FOUND
    client.wait_for_state(client.print_job(), "completed")


def test_a_key_that_needs_a_restart_is_named(server):
    server.config["limits"] = {"finished-jobs": 5}
    server.reload()
    assert "a change to [limits] needs a restart" in server.log


def test_sighup_refuses_a_bad_file_and_takes_a_good_one(serve_process, tmp_path, device):
    file = tmp_path / "printers.toml"
    good = f'[printers.hall]\noutput = "{device.uri}"\n'
    file.write_text(good)
    server = serve_process(file)
    file.write_text("[printers.hall")
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: "the old one stays" in server.log)
    assert status_of(server.client("hall")) == Status.OK

    file.write_text('log-format = "json"\n' + good.replace("hall", "attic"))
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: "printer attic is at" in server.log)
    ann = server.client("attic", user='ann\u2028"é')
    ann.wait_for_state(ann.print_job(), "completed")
    assert server.terminate() == 0
    *_, completed, stopped = map(json.loads, server.log.splitlines()[-2:])
    assert completed.items() >= {"job": 1, "printer": "attic", "event": "completed", "user": ann.user}.items()
    assert stopped["message"] == "stopped"
