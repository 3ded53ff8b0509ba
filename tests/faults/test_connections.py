"""Slow and silent connections, and a want of descriptors. The silences are in tests/transport."""

import resource
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest

from ippserver.model.codes import Operation, Status
from tests.faults.crowds import STAGES, Crowd, descriptors, is_open, peak_memory
from tests.faults.effort import effort
from tests.queue.traces import assert_no_trace, document_files
from tests.support.documents import pdf
from tests.support.environment import peer
from tests.support.subscribing import asking, subscribe
from tests.support.waiting import eventually
from tests.transport.http.test_broken_requests import framed
from tests.transport.test_tls import post

pytestmark = pytest.mark.usefixtures("uncounted")

HONEST, GREEDY, OTHER = "127.0.0.1", "127.0.0.2", "127.0.0.3"
PATIENT = {"request-silence": 600}  # so that no time-out frees a place
LARGE = pdf(padding=1_500_000)  # needs a descriptor in the spool


@pytest.fixture
def crowd_at():
    with ExitStack() as crowds:
        yield lambda server: crowds.enter_context(closing(Crowd(server)))


@pytest.fixture
def stalled_after(monkeypatch):
    return lambda seconds: monkeypatch.setattr("ippserver.transport.listener._STALLED_AFTER", seconds)


def assert_prints(server, *, retrying=False):
    """In clear and over TLS. `retrying` does as a 503 asks."""
    earlier = len(server.delivered())
    for client in (server.client(), server.client().over_tls()):

        def submit(client=client):
            with suppress(*[OSError] * retrying):
                reply = client.send(Operation.PRINT_JOB, data=LARGE)
                return reply if not retrying or reply.http_status != 503 else None

        eventually(submit).ok()
    eventually(lambda: len(server.delivered()) == earlier + 2, explain=lambda: server.log)
    assert {path.read_bytes() for path in server.delivered()} == {LARGE}


def still_open(crowd):
    return sum(map(is_open, crowd.members))


@pytest.mark.parametrize("stage", STAGES)
def test_one_address_cannot_keep_another_out(serve, crowd_at, stalled_after, stage):
    stalled_after(600)
    server = serve({"limits": {"connections": 20, **PATIENT}})
    crowd = crowd_at(server)
    crowd.gather(40, [stage], [GREEDY])
    assert_prints(server)
    assert 10 <= still_open(crowd) < 20
    assert server.log.count("closing the idlest") == 1


@pytest.mark.parametrize("stage", STAGES)
def test_stalled_connections_give_way_to_their_own_address(serve, crowd_at, stalled_after, stage):
    stalled_after(0.2)
    server = serve({"limits": {"connections": 20, **PATIENT}})
    crowd_at(server).gather(40, [stage], [HONEST])
    assert_prints(server, retrying=True)


def test_stalled_connections_from_as_many_addresses_give_way(serve, crowd_at, stalled_after):
    stalled_after(0.2)
    server = serve({"limits": {"connections": 20, **PATIENT}})
    crowd_at(server).gather(40, STAGES, [f"127.0.0.{host}" for host in range(2, 42)])
    assert_prints(server, retrying=True)


ALL_KINDS = [pytest.param(STAGES, False, id="mixed")]
EACH_KIND = [pytest.param([stage], False, id=stage) for stage in STAGES] + [
    pytest.param([stage], True, id=f"{stage} over TLS")
    for stage in STAGES
    if stage not in ("handshake", "upgrade")
]


@pytest.mark.parametrize(("stages", "tls"), effort(ALL_KINDS, ALL_KINDS + EACH_KIND))
@pytest.mark.parametrize("most", [4096, 500])
def test_two_thousand_stuck_connections_stop_nobody_and_leave_nothing(
    serve_process, crowd_at, figures, most, stages, tls
):
    server = serve_process({"limits": {"connections": most, **PATIENT}})
    assert_prints(server)
    usual, crowd = len(descriptors(server)), crowd_at(server)
    crowd.gather(2000, stages, [GREEDY, OTHER], tls=tls)
    assert_prints(server)
    figures["peak MiB"] = peak_memory(server) >> 20
    if most > 2000:
        assert still_open(crowd) == 2000
    else:
        eventually(lambda: most - 10 < still_open(crowd) <= most)
    crowd.close()
    eventually(lambda: len(descriptors(server)) < usual + 10, explain=lambda: descriptors(server))
    eventually(lambda: not server.client().jobs())
    assert len(document_files(server)) == 4


def test_an_honest_client_prints_all_through_a_flood(serve_process, crowd_at, figures):
    server = serve_process({"limits": {"connections": 100, **PATIENT}})
    crowd, client = crowd_at(server), server.client()

    def flood():
        for _ in range(effort(5, 200)):
            crowd.gather(150, STAGES, [GREEDY, OTHER])
            crowd.close(sparing=150)

    with ThreadPoolExecutor(1) as pool:
        flooding = pool.submit(flood)
        while not figures["jobs"] or not flooding.done():
            client.print_job()
            figures["jobs"] += 1
            time.sleep(0.02)
        flooding.result()
    eventually(lambda: len(server.delivered()) == figures["jobs"])


def test_a_flood_takes_no_place_from_an_address_that_has_few(serve, crowd_at, stalled_after):
    stalled_after(0)
    server = serve({"limits": {"connections": 10, **PATIENT}})
    crowd = crowd_at(server)
    pausing = crowd.connect(HONEST)
    pausing.begin()
    pausing.chunk(server.client().encode(Operation.PRINT_JOB, data=pdf()))
    crowd.gather(200, STAGES, [GREEDY, OTHER])
    eventually(lambda: still_open(crowd) <= 10)
    server.client().wait_for_state(pausing.finish().job_id, "completed")


@pytest.mark.parametrize("tls", [False, True])
def test_a_dripping_upload_goes_before_an_older_one_that_moves_and_is_told_why(serve, crowd_at, tls):
    server = serve({"limits": {"connections": 2, **PATIENT}})
    client, crowd = server.client(), crowd_at(server)
    body = client.encode(Operation.PRINT_JOB, data=pdf(padding=5000))
    moving, dripping = crowd.connect(GREEDY, tls=tls), crowd.connect(GREEDY, tls=tls)
    for raw in (moving, dripping):
        raw.begin(len(body))
        raw.write(body[:2000])
    eventually(lambda: len(server._server._system.lookup.jobs) == 2)  # asking takes a third connection
    moving.write(body[2000:4000])
    dripping.trickle(body[2000:2020])
    client.jobs()
    reply = dripping.reply()
    assert (reply.http_status, b"limits.connections" in reply.body) == (503, True)
    moving.write(body[4000:])
    assert moving.reply().status == Status.OK


def test_a_request_that_waits_for_the_server_goes_last(serve, crowd_at):
    server = serve({"limits": {"connections": 3, **PATIENT}})
    client, crowd = server.client(), crowd_at(server)
    wanted = asking(subscribe(client, "job-created"), wait=True)
    polling, idle = crowd.connect(GREEDY), [crowd.connect(GREEDY) for _ in range(2)]
    polling.write(framed(client.encode(Operation.GET_NOTIFICATIONS, operation=wanted), chunked=False))
    for raw in idle:
        post(raw, client.encode(Operation.GET_JOBS)).ok()
    client.print_job()
    assert idle[0].read_until_closed() == b""
    assert polling.reply().status == Status.OK


def test_a_client_whose_replies_have_backed_up_gives_way(serve_process, crowd_at):
    server = serve_process({"limits": {"connections": 1, **PATIENT}})
    deaf = crowd_at(server).connect(HONEST)
    deaf.socket.setblocking(False)
    deaf.socket.send(framed(server.client().encode(Operation.GET_PRINTER_ATTRIBUTES), chunked=False) * 3000)
    assert_prints(server, retrying=True)


@pytest.mark.parametrize(
    ("sent", "limit"), [(1, "request-silence"), (100, "request-silence"), (1500, "document-silence")]
)
def test_dripping_in_headers_attributes_or_document_counts_as_silence(serve, sent, limit):
    server = serve({"limits": {"request-silence": 0.5, "document-silence": 0.5}})
    request = server.client().encode(Operation.PRINT_JOB, job={"x": "y" * 900}, data=pdf(padding=5000))
    request = framed(request, chunked=False)
    with server.client().raw() as raw:
        raw.write(request[:sent])
        drops = iter(request[sent : sent + 60])
        while not raw.is_readable(0.1):
            raw.write(bytes([next(drops)]))
        reply = raw.reply()
    assert (reply.http_status, f"limits.{limit}" in reply.body.decode()) == (408, True)
    assert_no_trace(server)


def test_a_low_limit_of_descriptors_is_shared_fairly(serve_process, crowd_at):
    server = serve_process({"limits": PATIENT}, wrapper=["sh", "-c", 'ulimit -n 128; exec "$@"', "sh"])
    crowd_at(server).gather(300, STAGES, [GREEDY])
    assert_prints(server)
    assert "Too many open files" not in server.log


def allow_descriptors(server, count):
    """The limit until now. Lowering it is as if something other than connections had taken the rest."""
    usual, most = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (count, most))
    return usual


@pytest.mark.parametrize("when", ["before the crowd", "under the crowd"])
def test_connections_give_way_when_descriptors_run_out(serve_process, crowd_at, when):
    server = serve_process({"limits": PATIENT})
    crowd = crowd_at(server)
    if when == "before the crowd":
        allow_descriptors(server, 200)
    crowd.gather(300, STAGES, [GREEDY])
    if when == "under the crowd":
        eventually(lambda: len(descriptors(server)) > 300)
        allow_descriptors(server, 250)
    assert_prints(server)
    assert ("Too many open files" in server.log) == (when == "under the crowd")


def test_with_no_descriptor_at_all_no_job_is_lost_and_the_server_recovers(
    serve_process, crowd_at, device, tmp_path
):
    outputs = {"folder": tmp_path.as_uri(), "socket": device.uri, "command": f"command://{peer('cat')}"}
    printers = {name: {"output": output} for name, output in outputs.items()}
    server = serve_process({"limits": PATIENT, "printers": printers})
    held = [
        (server.client(name), server.client(name).print_job(data, job={"job-hold-until": "indefinite"}))
        for name, data in [*zip(outputs, [LARGE] * 3, strict=True), ("folder", b"to be converted")]
    ]
    connected, query = crowd_at(server).connect(HONEST), server.client().encode(Operation.GET_JOBS)
    post(connected, query).ok()
    usual = allow_descriptors(server, 3)
    for client, job_id in held:
        post(connected, client.encode(Operation.RELEASE_JOB, job_id=job_id)).ok()
    eventually(lambda: all(f"printer {name}: " in server.log for name in outputs), explain=lambda: server.log)
    refusal = post(connected, server.client().encode(Operation.PRINT_JOB, data=LARGE))
    assert refusal.status == Status.TEMPORARY_ERROR
    assert "Too many open files" in refusal.status_message
    with server.client().raw() as waiting:
        eventually(lambda: "cannot accept a connection: Too many open files" in server.log)
        allow_descriptors(server, usual)
        post(waiting, query).ok()
    for client, job_id in held:
        client.wait_for_state(job_id, "completed")
    assert len(document_files(server)) == 3
