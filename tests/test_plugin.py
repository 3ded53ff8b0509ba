"""The manual's plug-in and embedding examples, and plug-ins that misbehave."""

import os
import re
import subprocess
import sys

import pytest

from ippserver.model.codes import Operation
from tests.support import documents
from tests.support.client import Client
from tests.support.environment import CHECKOUT, without_settings
from tests.support.waiting import PATIENCE, eventually

UNRULY = """
import asyncio, contextlib, sys, time
from ippserver.backends import Backend

class Unruly(Backend):
    async def deliver(self, job):
        print("delivering", job.name, flush=True)
        if job.name == "raises":
            raise KeyError("tray")
        if job.name == "exits in a task":
            async def leave():
                sys.exit(2)
            await asyncio.create_task(leave())
        if job.name == "blocks":
            time.sleep(600)
        if job.name == "blocks a thread":
            await asyncio.to_thread(time.sleep, 600)
        while job.name == "swallows":
            with contextlib.suppress(asyncio.CancelledError):
                await asyncio.sleep(600)
"""


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (CHECKOUT / "docs" / page).read_text(), re.DOTALL)[1]


def searching(folder):
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(CHECKOUT)])}


def test_the_plug_in_of_the_manual_installs_and_prints(serve_process, tmp_path):
    source, site, printed = tmp_path / "source", tmp_path / "site", tmp_path / "printed.txt"
    source.mkdir()
    (source / "pyproject.toml").write_text(example("how-to/plugins.md", "toml"))
    (source / "append_output.py").write_text(example("how-to/plugins.md", "python"))
    offline = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]
    command = [sys.executable, "-m", "pip", "install", *offline, "--target", site, source]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    client = serve_process(output=f"append://{printed}", env=searching(site)).client()
    assert "text/plain" in client.printer_attributes().all("document-format-supported")
    for words in ("one", "two"):
        client.wait_for_state(client.print_job(documents.text(words)), "completed")
    assert printed.read_text() == "one\ntwo\n"


def test_the_embedding_example_of_the_manual_receives_a_job(tmp_path):
    (tmp_path / "embed.py").write_text(example("reference/library.md", "python"))
    options = {
        "cwd": tmp_path,
        "env": without_settings() | searching(tmp_path),
        "stdout": subprocess.PIPE,
        "text": True,
    }
    with subprocess.Popen([sys.executable, "embed.py"], **options) as program:
        try:
            Client(program.stdout.readline().strip()).print_job(operation={"job-name": "Hello"})
            assert program.communicate(timeout=PATIENCE)[0] == "received 1-Hello.pdf\n"
        finally:
            program.kill()
    assert program.returncode == 0
    assert (tmp_path / "inbox/1-Hello.pdf").read_bytes() == documents.pdf()


@pytest.fixture
def serve_unruly(serve_process, tmp_path):
    (tmp_path / "unruly.py").write_text(UNRULY)
    metadata = tmp_path / "unruly-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: unruly\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[ippserver.backends]\nunruly = unruly:Unruly\n")
    return lambda printers: serve_process({"printers": printers}, env=searching(tmp_path))


def test_a_plug_in_that_raises_or_hangs_fails_its_own_job_only(serve_unruly):
    faults = {"raises": "KeyError", "exits in a task": "SystemExit"}
    faults |= dict.fromkeys(["blocks", "blocks a thread", "swallows"], "raise time-limit")
    server = serve_unruly({f"p{n}": {"output": "unruly://", "time-limit": "1s"} for n in range(len(faults))})
    server.tracebacks_allowed = True
    clients = {fault: server.client(f"p{number}") for number, fault in enumerate(faults)}
    jobs = {
        name: (to.print_job(operation={"job-name": name}), to.print_job()) for name, to in clients.items()
    }
    for fault, (bad, good) in jobs.items():
        assert faults[fault] in clients[fault].wait_for_state(bad, "aborted")["job-state-message"]
        clients[fault].wait_for_state(good, "completed")
    assert server.terminate() == 0


def test_a_blocked_plug_in_stops_neither_a_cancel_nor_the_server(serve_unruly):
    server = serve_unruly({"one": {"output": "unruly://"}})
    client = server.client(user="ada")
    first = client.print_job(operation={"job-name": "blocks"})
    client.print_job(operation={"job-name": "swallows"})
    eventually(lambda: "delivering blocks" in server.log)
    client.send(Operation.CANCEL_JOB, job_id=first).ok()
    client.wait_for_state(first, "canceled")
    eventually(lambda: "delivering swallows" in server.log)
    assert server.terminate() == 0
