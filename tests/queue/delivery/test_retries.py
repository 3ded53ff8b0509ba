"""These tests show which job an output gets next while it keeps refusing some."""

from contextlib import closing

from hypothesis import given
from hypothesis import strategies as st

from ippserver.backends import OutputUnavailableError
from ippserver.backends.outcomes import JobDeferredError
from ippserver.model.codes import Status
from ippserver.queue.delivery.back_off import BackOff
from tests.backends.peers import Daemon
from tests.queue.delivery import faulty
from tests.queue.delivery.faulty import BAD, GOOD
from tests.support import ipp_device as does
from tests.support import plug_ins
from tests.support.waiting import eventually


def test_more_poisonous_jobs_than_a_pool_looks_ahead_block_no_other(serve, monkeypatch):
    monkeypatch.setattr("ippserver.queue.delivery.agent._LOOK_AHEAD", 3)
    monkeypatch.setattr("ippserver.queue.delivery.back_off._LONGEST_WAIT", 0.05)
    with closing(faulty.Http("midway")) as service:
        client = serve(output=service.output).client()
        poisonous = [client.print_job(BAD) for _ in range(6)]
        client.wait_for_state(client.print_job(GOOD), "completed")
        service.stage = None
        for job_id in poisonous:
            client.wait_for_state(job_id, "completed")
        assert service.copies == [GOOD] + [BAD] * 6


def test_a_new_job_does_not_wait_out_the_back_off_of_a_poisonous_one(serve, monkeypatch):
    note_failure = BackOff.note_failure

    def with_long_waits(retries, *arguments):
        note_failure(retries, *arguments)
        retries.wait = 600 if service.cuts >= 4 else 0.01

    monkeypatch.setattr(BackOff, "note_failure", with_long_waits)
    with closing(faulty.Http("midway")) as service:
        client = serve(output=service.output).client()
        bad = client.print_job(BAD)
        eventually(lambda: service.cuts == 4 and client.job(bad)["job-state"] == 3)
        client.wait_for_state(client.print_job(GOOD), "completed")


def test_a_user_whom_the_device_refuses_blocks_no_other(serve, printer):
    refused = does.status(Status.NOT_AUTHORIZED)
    printer.gate = lambda exchange: exchange.asked.operation.get("requesting-user-name") == "eve" and refused
    server = serve(output=printer.uri)
    waiting = server.client(user="eve").print_job(BAD)
    server.client().wait_for_state(server.client(user="ada").print_job(GOOD), "completed")
    printer.gate = None
    server.client().wait_for_state(waiting, "completed")
    assert printer.printed == [[GOOD], [BAD]]


def test_a_job_that_a_daemon_has_no_room_for_blocks_no_other(serve):
    with closing(Daemon()) as daemon:
        daemon.script = [{"before data": b"\2"}] * 3
        client = serve(output=daemon.uri("/raw")).client()
        large, _ = client.print_job(BAD), client.print_job(GOOD)
        client.wait_for_state(large, "completed")
        assert [job.data for job in daemon.jobs] == [GOOD, BAD]


def test_a_plug_in_that_only_knows_of_being_unavailable_is_retried_and_blocks_no_other(
    serve, tmp_path, monkeypatch
):
    attempts = []

    async def deliver(job):
        attempts.append(b"".join([chunk async for chunk in job.documents[0].chunks()]))
        if attempts[-1] == BAD and attempts.count(BAD) <= 6:
            raise OutputUnavailableError("not this one")

    client = serve(output=plug_ins.install(deliver, tmp_path, monkeypatch)).client()
    bad, _ = client.print_job(BAD), client.print_job(GOOD)
    client.wait_for_state(bad, "completed")
    assert (attempts.count(GOOD), attempts[-1]) == (1, BAD)


@given(st.lists(st.tuples(st.integers(1, 5), st.sampled_from(["away", "refused", "done"])), max_size=40))
def test_only_a_refused_job_is_deferred_and_waits_stay_within_bounds(attempts):
    retries, refused = BackOff(), set()
    for now, (job_id, result) in enumerate(attempts):
        if result == "done":
            retries.note_end(job_id)
            refused.discard(job_id)
            assert retries.wait == 0
            assert retries.overdue(now + 30) == list(retries.deferred)
        else:
            retries.note_failure(
                job_id, (JobDeferredError if result == "refused" else OutputUnavailableError)(""), now
            )
            refused |= {job_id} if result == "refused" else set()
            assert (0 < retries.wait <= 30, retries.overdue(now + 30)) == (True, [])
        assert set(retries.deferred) <= refused
