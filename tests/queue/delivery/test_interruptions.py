"""Deliveries that break off are told from other failures, and are counted."""

import socket
from contextlib import closing, nullcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ippserver.backends import DeliveryInterruptedError, OutputUnavailableError
from ippserver.backends.registry import open_backend
from ippserver.model.codes import JobState, Operation, Status
from spool.local.offline import read_records
from tests.backends.jobs import LARGE, Attempts, document, job
from tests.backends.peers import restart
from tests.backends.test_socket import Device, reset_at_once, take
from tests.queue.delivery import faulty
from tests.queue.delivery.faulty import BAD, GOOD
from tests.support import ipp_device as does
from tests.support.values import enum
from tests.support.waiting import eventually

SIZES = pytest.mark.parametrize("data", [b"a short one", BAD, LARGE], ids=["tiny", "small", "large"])


def take_and_reset(device, connection):
    take(device, connection)
    reset_at_once(device, connection)


def reset_after(count, *, acknowledging=True):
    def behaviour(device, connection):
        data = b""
        while len(data) < count:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, acknowledging)
            data += connection.recv(count - len(data))
        device.received.append(data)
        reset_at_once(device, connection)

    return behaviour


@SIZES
async def test_a_device_that_resets_at_once_is_only_busy(data):
    with (
        Device(reset_at_once) as device,
        pytest.raises(OutputUnavailableError, match="may be busy") as raised,
    ):
        await Attempts(device.uri, document(data)).deliver()
    assert not isinstance(raised.value, DeliveryInterruptedError)


@SIZES
@pytest.mark.parametrize("reads", ["to the end", "its length", "its length, and acknowledges late"])
async def test_a_device_that_resets_after_the_last_byte_has_the_job(data, reads):
    behaviour = (
        take_and_reset if "end" in reads else reset_after(len(data), acknowledging="late" not in reads)
    )
    with Device(behaviour) as device:
        await (attempts := Attempts(device.uri, document(data))).deliver()
    assert device.received == [data]
    assert ["took the whole document" in warning for warning in attempts.warnings] == [True]


@settings(max_examples=6)
@given(size=st.integers(4, 300_000), share=st.floats(0, 0.5))
async def test_a_device_that_resets_within_the_first_half_broke_off(size, share):
    with Device(reset_after(max(1, int(size * share)))) as device, pytest.raises(DeliveryInterruptedError):
        await Attempts(device.uri, document(LARGE[:size])).deliver()


@pytest.mark.parametrize("busy", [True, False])
async def test_a_reset_in_a_fast_run_is_told_apart_too(busy):
    """The pauses have gone by then, so a busy device has acknowledged the document."""
    with Device(*[take] * 8, *([reset_at_once] * 2 if busy else [take_and_reset])) as device:
        backend, attempts = open_backend(device.uri), Attempts(device.uri)
        for _ in range(8):
            await backend.deliver(job())
        with pytest.raises(OutputUnavailableError) if busy else nullcontext():
            await backend.deliver(job(warn=attempts.warn))
    assert (device.received.count(b"%PDF-1.7 page"), len(attempts.warnings)) == ((8, 0) if busy else (9, 1))


async def test_each_copy_is_sent_once_though_each_ends_in_a_reset():
    with Device(*[take_and_reset] * 9) as device:
        await Attempts(device.uri, document(b"page"), attributes={"copies": 3}).deliver()
    assert device.received == [b"page"] * 3


def test_copies_that_printed_are_not_sent_again_after_a_hold_and_a_restart(serve):
    with Device(take, take, *[reset_after(100)] * 3) as device:
        server = serve(output=device.uri)
        client = server.client(user="ada")
        job_id = client.print_job(BAD, job={"copies": 3})
        client.wait_for_state(job_id, "pending-held")
        client.wait_for_state(client.print_job(GOOD), "completed")
        server.restart()
        client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
        client.wait_for_state(job_id, "completed")
    assert [data for data in device.received if len(data) > 100] == [BAD, BAD, GOOD, BAD]


def test_the_count_outlasts_a_kill(serve_process):
    with closing(faulty.Socket("midway")) as device:
        turns_away = device.turns_away
        device.turns_away = lambda: device.cuts >= 2
        server = serve_process(output=device.output)
        client = server.client()
        job_id = client.print_job(BAD)
        eventually(lambda: "busy" in client.job(job_id)["job-state-message"])
        server.kill()
        device.turns_away = turns_away
        server.start()
        client.wait_for_state(job_id, "pending-held")
        assert device.cuts == 3


def test_a_pool_counts_over_all_its_outputs(serve):
    with closing(faulty.Socket("midway")) as left, closing(faulty.Lpd("midway")) as right:
        client = serve({"printers": {"hall": {"output": [left.output, right.output]}}}).client()
        client.wait_for_state(client.print_job(BAD), "pending-held")
        client.wait_for_state(client.print_job(GOOD), "completed")
        assert (left.cuts + right.cuts, min(left.cuts, right.cuts)) == (3, 1)


def test_a_release_gives_three_more_attempts_and_a_restart_forgets_them(serve):
    with closing(faulty.Socket("midway")) as device:
        client = serve(output=device.output).client(user="ada")
        job_id = client.print_job(BAD)
        client.wait_for_state(job_id, "pending-held")
        client.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"job-hold-until": "no-hold"}).ok()
        client.wait_for_state(job_id, "pending-held")
        assert device.cuts == 6
        client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
        device.stage = None
        restart(client, job_id)
        assert "job-completed-successfully" in client.job(job_id).all("job-state-reasons")


def test_jobs_keep_their_order_at_a_device_that_is_busy(serve, printer):
    printer.printer |= does.WITHOUT_CREATE_JOB
    printer.script[Operation.PRINT_JOB] += [does.status(Status.BUSY)] * 5
    client = serve(output=printer.uri).client()
    ids = [client.print_job(data) for data in (BAD, GOOD)]
    client.wait_for_state(ids[1], "completed")
    assert printer.printed == [[BAD], [GOOD]]
    assert "job-completed-successfully" in client.job(ids[0]).all("job-state-reasons")


def test_a_jam_costs_one_attempt_however_long_it_lasts(serve, printer):
    def jam(exchange):
        printer.printer |= {"printer-state": enum(5)}
        does.status(0x0504)(exchange)

    printer.printer |= does.WITHOUT_CREATE_JOB
    printer.script[Operation.PRINT_JOB].append(jam)
    client = serve(output=printer.uri).client()
    job_id = client.print_job()
    eventually(lambda: "has stopped" in client.job(job_id)["job-state-message"])
    printer.printer |= {"printer-state": enum(3)}
    client.wait_for_state(job_id, "completed")
    assert len(printer.asked(Operation.PRINT_JOB)) == 2


async def test_a_device_that_refuses_before_the_document_and_hangs_up_is_only_busy(printer):
    printer.printer |= does.WITHOUT_CREATE_JOB
    printer.script[Operation.PRINT_JOB].append(
        lambda exchange: exchange.answer(exchange.encoded(Status.BUSY))
    )
    with pytest.raises(OutputUnavailableError, match="answers busy") as raised:
        await Attempts(printer.uri, document(LARGE)).deliver()
    assert not isinstance(raised.value, DeliveryInterruptedError)


async def test_a_device_that_is_printing_may_take_its_time_to_answer(printer):
    def answer_when_printed(exchange):
        exchange.read()
        answer = printer.act(exchange)
        asked = len(printer.asked(Operation.GET_JOB_ATTRIBUTES))
        eventually(lambda: len(printer.asked(Operation.GET_JOB_ATTRIBUTES)) > asked + 5)
        printer.jobs.clear()  # so only its answer can tell that it printed
        exchange.answer(answer)

    printer.printer |= {"printer-state": enum(4)}
    printer.outcome = (JobState.PROCESSING, "job-printing")
    printer.script[Operation.SEND_DOCUMENT].append(answer_when_printed)
    await (attempts := Attempts(f"{printer.uri}?timeout=0.5")).deliver()
    assert (len(printer.printed), attempts.warnings) == (1, [])


def test_a_job_that_breaks_off_at_one_output_of_a_pool_waits_for_the_other(serve, device):
    with closing(faulty.Socket("midway")) as broken:
        device.hold()
        client = serve({"printers": {"hall": {"output": [broken.output, device.uri]}}}).client()
        ids = [client.print_job(BAD) for _ in range(3)]
        eventually(lambda: broken.cuts >= 2 and device.jobs)
        client.wait_for_state(client.print_job(GOOD), "completed")
        device.release()
        for job_id in ids:
            client.wait_for_state(job_id, "completed")
        assert (device.jobs, broken.cuts <= 3) == ([BAD] * 3, True)


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_job_that_the_server_s_end_cuts_off_says_that_it_was_sent_again(serve_process, device, ending):
    server = serve_process(output=device.uri)
    client = server.client()
    untouched = client.wait_for_state(client.print_job(GOOD), "completed")
    device.hold()
    job_id = client.print_job(BAD)
    device.wait_for_jobs(2)
    eventually(lambda: any(b"twice" in record for record in read_records(server.state_dir / "spool", "job")))
    getattr(server, ending)()
    device.release()
    server.start()
    assert "may have come out twice" in client.wait_for_state(job_id, "completed")["job-state-message"]
    assert "job-completed-successfully" in untouched.all("job-state-reasons")


async def test_an_lpd_job_that_lacks_its_control_file_broke_off():
    with closing(faulty.Lpd("after")) as daemon, pytest.raises(DeliveryInterruptedError):
        await Attempts(f"{daemon.output}&order=data,control", document(BAD)).deliver()


@pytest.mark.parametrize(
    "step",
    [
        does.http(400),
        does.http(404),
        *map(does.status, (Status.NOT_POSSIBLE, Status.TEMPORARY_ERROR, 0x0504)),
    ],
    ids=["HTTP 400", "HTTP 404", "not-possible", "temporary-error", "device-error"],
)
def test_an_error_that_may_come_after_pages_is_counted(serve, printer, step):
    printer.printer |= does.WITHOUT_CREATE_JOB
    printer.keeps_history = False
    printer.gate = lambda exchange: exchange.asked.code == Operation.PRINT_JOB and does.act_and(step)
    client = serve(output=printer.uri).client()
    client.wait_for_state(client.print_job(), "pending-held")
    assert len(printer.printed) == 3
