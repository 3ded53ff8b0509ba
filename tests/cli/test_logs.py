"""The log has two formats, and does not wait for a reader who does not read."""

import asyncio
import json
import logging
import os
import subprocess
import sys
import threading

import pytest

from ippserver.cli import logs
from tests.support.waiting import PATIENCE, eventually

HOSTILE = 'a\n2030-01-01 00:00:00 INFO forged\r\x1b[2J\u2028"\udc80'


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)
    with open(reading, "rb", buffering=0) as reader, open(writing, "wb") as writer:
        yield reader, writer


def logger(pipe, format):
    log, writer = logging.Logger("ippserver"), logs.LogWriter(pipe[1].fileno())
    writer.setFormatter(logs.FORMATTERS[format])
    log.addHandler(writer)
    return log


def test_json_keeps_hostile_text_and_a_traceback_on_one_line(pipe):
    logger(pipe, "json").error("%s", HOSTILE, exc_info=KeyError("why"), extra={"fields": {"job": 7}})
    (line,) = map(json.loads, pipe[0].read().decode().splitlines())
    assert (line["message"], line["level"], line["job"]) == (HOSTILE, "error", 7)
    assert line["traceback"] == "KeyError: 'why'"


def test_text_cannot_forge_a_line(pipe):
    logger(pipe, "text").info("%s", HOSTILE)
    _, second = pipe[0].read().decode().splitlines()
    assert second == r'    2030-01-01 00:00:00 INFO forged\r\x1b[2J\u2028"\udc80'


async def test_a_reader_who_stalls_loses_whole_lines_and_is_told(pipe, monkeypatch):
    monkeypatch.setattr(logs, "_MOST_WAITING", 10_000)
    monkeypatch.setattr(logs, "_TRY_AGAIN", 0.001)
    log, read = logger(pipe, "json"), b""
    for _ in range(300):
        log.info("x" * 1000)
        await asyncio.sleep(0)
    async with asyncio.timeout(20):
        while not read.endswith(b'not read"}\n'):
            read += pipe[0].read() or b""
            await asyncio.sleep(0.001)
    *kept, notice = map(json.loads, read.splitlines())
    assert notice["message"].startswith(f"{300 - len(kept)} log lines were dropped")


async def test_a_plug_in_that_logs_and_then_blocks_its_loop_does_not_hold_up_the_log(pipe):
    log, logged, gate = logger(pipe, "json"), threading.Event(), threading.Event()

    async def deliver():
        log.warning("theirs")
        logged.set()
        gate.wait(PATIENCE)

    plug_in = asyncio.create_task(asyncio.to_thread(asyncio.run, deliver()))
    assert await asyncio.to_thread(logged.wait, PATIENCE)
    log.warning("ours")
    await asyncio.sleep(0)
    written = pipe[0].read() or b""
    gate.set()
    await plug_in
    assert [json.loads(line)["message"] for line in written.splitlines()] == ["theirs", "ours"]


def test_a_reader_who_has_gone_raises_nothing(pipe, capsys):
    pipe[0].close()
    log = logger(pipe, "text")
    log.info("lost")
    log.handlers[0].flush()
    assert capsys.readouterr().err == ""


def test_a_server_started_with_no_standard_streams_runs_and_stops_cleanly(tmp_path):
    command = [sys.executable, "-m", "ippserver", "serve", "--listen", "127.0.0.1:0", "--state-dir", tmp_path]
    with subprocess.Popen(["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *command]) as server:
        try:
            eventually((tmp_path / "tls" / "self-signed.pem").exists)
        finally:
            server.terminate()
        assert server.wait(PATIENCE) == 0
