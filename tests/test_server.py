"""`ippserver.Server`, as a program that embeds it meets it."""

import asyncio
import os
import socket
from urllib.parse import urlsplit

import pytest

from ippserver import Server
from spool import SpoolError
from tests.support import documents
from tests.support.client import Client

ANY_PORT = "127.0.0.1:0"


@pytest.fixture(autouse=True)
def no_variables(monkeypatch):
    for name in [name for name in os.environ if name.startswith("IPPSERVER_")]:
        monkeypatch.delenv(name)


async def test_it_prints_inside_the_block_and_lets_go_afterwards(tmp_path):
    server = Server(listen=ANY_PORT, state_dir=tmp_path)
    for job_id in (1, 2):
        async with server:
            client = Client(server.printer_uri())
            assert await asyncio.to_thread(client.print_job) == job_id
            await asyncio.to_thread(client.wait_for_state, job_id, "completed")
        with socket.socket() as probe, pytest.raises(ConnectionRefusedError):
            probe.connect(("127.0.0.1", urlsplit(client.uri).port))
    assert [path.read_bytes() for path in (tmp_path / "inbox").glob("*.pdf")] == [documents.pdf()] * 2


async def test_printer_uri_knows_the_printers_of_a_running_server(tmp_path):
    printers = {name: {"output": (tmp_path / name).as_uri()} for name in ("Front", "back")}
    server = Server({"printers": printers, "default-printer": "back"}, listen=[ANY_PORT], state_dir=tmp_path)
    with pytest.raises(RuntimeError, match="not running"):
        server.printer_uri()
    async with server:
        assert urlsplit(server.printer_uri()).path == "/ipp/print/back"
        assert urlsplit(server.printer_uri("front")).path == "/ipp/print/Front"
        with pytest.raises(ValueError, match="the printers are back, Front"):
            server.printer_uri("side")
        with pytest.raises(RuntimeError, match="already running"):
            await server.__aenter__()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"listen": 631}, "listen: write HOST:PORT"),
        ({"listen": ""}, "listen: write HOST:PORT"),
        ({"listen": ("127.0.0.1", 631)}, "listen: write HOST:PORT"),
        ({"state_dir": 5}, "state-dir: write some text"),
        ({"state_dir": ""}, "state-dir: write some text"),
        ({"output": "/srv/inbox"}, "output: .* write file:///srv/inbox"),
        ({"output": ""}, "output: write some text"),
        ({"config": 5}, "config: write the path"),
        ({"config": {"state_dir": "a"}}, "did you mean state-dir"),
        ({"config": {1: 2}}, "1: there is no such key"),
    ],
)
def test_a_wrong_argument_raises_value_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        Server(**arguments)


async def test_a_second_server_is_kept_out_of_the_state_folder(tmp_path):
    async with Server(listen=ANY_PORT, state_dir=tmp_path):
        with pytest.raises(SpoolError, match="is using the spool"):
            await Server(listen=ANY_PORT, state_dir=tmp_path).__aenter__()


async def test_what_was_reloaded_holds_when_it_is_entered_again(tmp_path):
    config = {}
    server = Server(config, listen=ANY_PORT, state_dir=tmp_path)
    async with server:
        config["public-url"] = "ipp://print.example"
        await server.reload()
    async with server:
        printer = await asyncio.to_thread(Client(server.printer_uri()).printer_attributes)
    assert "//print.example" in printer["printer-more-info"]
