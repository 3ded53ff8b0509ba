import asyncio
import re
import socket
import threading
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.backends import OutputUnavailableError
from ippserver.backends.lpd.control_file import control_file, job_files
from ippserver.backends.registry import open_backend
from tests.backends.jobs import LARGE, cancel, document, job, never, until
from tests.backends.peers import restart, trouble
from tests.support import documents
from tests.support.origins import _Origin, reset, wait_for_close
from tests.support.ports import reserve


async def test_a_job_arrives_as_a_control_file_and_a_data_file(daemon):
    await open_backend(daemon.uri("/raw")).deliver(job(document(LARGE, name="Übersicht.pdf")))
    [got] = daemon.jobs
    host = re.fullmatch(rb"cfA\d{3}(\S+)", got.control_name)[1]
    assert (got.queue, got.data_name, got.data == LARGE) == (b"raw", b"d" + got.control_name[1:], True)
    names = [b"H" + host, b"Pada", b"JReport", "NÜbersicht.pdf".encode()]
    assert got.control == [*names, b"l" + got.data_name, b"U" + got.data_name]


async def test_each_copy_is_a_job_with_its_own_number_and_an_empty_document_is_none(daemon):
    three = job(document(b"a"), document(b""), document(b"b"), attributes={"copies": 2})
    await open_backend(daemon.uri("/raw")).deliver(three)
    assert [got.data for got in daemon.jobs] == [b"a", b"b", b"a", b"b"]
    assert len({got.control_name for got in daemon.jobs}) == 4


@given(st.text(st.sampled_from("\n\r\0\x85\u2028 \t-7U/é語\udce9"), max_size=200))
def test_no_name_can_break_the_control_file(text):
    lines = (
        control_file(job(name=text, user=text), document(name=text), job_files(1007)).decode().splitlines()
    )
    assert "".join(line[0] for line in lines) == "HPJNlU"
    for line, octets in zip(lines, (31, 31, 99, 131), strict=False):
        assert (len(line[1:].encode()) <= octets, line.isprintable(), line[1:2] != " ") == (True, True, True)
    assert re.fullmatch(r"P[^\W\d][\w.@-]*", lines[1])
    assert lines[4].startswith("ldfA007")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"queue": b"\1"}, "code 1); check the port and the queue's name"),
        ({"queue": b"HTTP/1.1 400 \xff\r\n"}, '"HTTP/1.1 400"'),
        ({"queue": wait_for_close}, "no answer in 0.5 seconds"),
        ({"before data": b"\2"}, "no room"),
        ({"before data": lambda to: (to.sendall(b"\0"), to.recv(9), reset(to))}, "lost the connection"),
        ({"control": lambda to: None}, "closed the connection"),
    ],
    ids=["refusing", "nonsense", "silent", "full", "midway", "closing"],
)
def test_a_daemon_in_trouble_is_shown_and_gets_the_job_again(serve, daemon, fault, words):
    daemon.script = [fault] * 9
    client = serve(output=daemon.uri("/raw?timeout=0.5")).client()
    job_id = client.print_job()
    assert trouble(client, words) == ["timed-out" if "no answer" in words else "connecting-to-device"]
    daemon.script = []
    client.wait_for_state(job_id, "completed")
    assert [got.data for got in daemon.jobs] == [documents.pdf()]


def test_a_job_waits_for_an_absent_daemon(serve):
    with reserve() as absent:
        client = serve(output=f"lpd://127.0.0.1:{absent.getsockname()[1]}/raw").client()
        job_id = client.print_job()
        assert trouble(client, "check that the device is on") == ["connecting-to-device"]
        assert client.job(job_id)["job-state"] < 7


@pytest.mark.parametrize("step", ["before control", "control", "before data", "data"])
def test_a_refused_file_aborts_the_job_which_can_be_restarted(serve, daemon, step):
    daemon.script = [{step: b"\3over quota\n"}]
    client = serve(output=daemon.uri("/raw")).client(user="ada")
    job_id = client.print_job()
    message = client.wait_for_state(job_id, "aborted")["job-state-message"]
    assert re.search(r"refused the .*over quota.*restart the job", message)
    restart(client, job_id)
    assert [got.data for got in daemon.jobs] == [documents.pdf()]


async def test_a_daemon_that_is_slow_to_acknowledge_the_data_is_waited_for(daemon):
    daemon.script = [{"data": lambda to: (threading.Event().wait(0.8), to.sendall(b"\0"))}]
    await open_backend(daemon.uri("/raw?timeout=0.5")).deliver(job())
    assert daemon.accepted == 1


async def test_a_cancel_leaves_the_daemon_with_no_job(daemon):
    sent = asyncio.Event()

    async def stall():
        sent.set()
        await never()

    task = asyncio.create_task(open_backend(daemon.uri("/raw")).deliver(job(document(then=stall))))
    await until(sent.is_set)
    await cancel(task)
    await until(lambda: not daemon.open)
    assert daemon.jobs == []


async def test_the_options_for_particular_daemons_are_those_of_cups():
    class Recording(_Origin):
        """This daemon accepts every step, and keeps the files in the order in which they came."""

        def _serve(self, connection):
            with connection.makefile("rb") as reader:
                for line in reader:
                    connection.sendall(b"\0")
                    if b"fA" in line:
                        files.append(reader.read(int(line[1:].split()[0]) + 1)[:-1])
                        connection.sendall(b"\0")

    files = []
    with closing(Recording("lpd", "127.0.0.1")) as daemon:
        uri = daemon.uri("/raw?order=data,control&format=f&sanitize_title=yes")
        await open_backend(uri).deliver(job(document(b"text"), name="Größe `id`.txt"))
    data, control = files
    assert data == b"text"
    assert re.search(rb"\nJGr__e _id__txt\nNGr__e _id__txt\nfdfA", control)


async def test_a_reserved_port_is_used_or_the_message_says_what_that_needs(daemon):
    ports = []
    daemon.script = [{"data": lambda to: (ports.append(to.getpeername()[1]), to.sendall(b"\0"))}]
    attempt = open_backend(daemon.uri("/raw?reserve=rfc1179")).deliver(job())
    try:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 720))
    except PermissionError:
        with pytest.raises(OutputUnavailableError, match="needs the capability CAP_NET_BIND_SERVICE"):
            await attempt
    else:
        await attempt
        assert 721 <= ports[0] <= 731


@pytest.mark.parametrize("option", ["order=data", "format=x", "reserve=yes", "sanitize_title="])
def test_a_wrong_option_is_refused_with_the_right_values(option):
    with pytest.raises(ValueError, match="takes one of: "):
        open_backend(f"lpd://printer.example/raw?{option}")


def test_a_long_host_name_is_cut_in_the_names_of_files(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "printing.department.example")
    assert job_files(7) == (
        b"printing.department.example",
        b"cfA007printing.depart",
        b"dfA007printing.depart",
    )
