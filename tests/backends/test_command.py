import asyncio
import json
import os
import signal
import sys
from pathlib import Path
from urllib.parse import quote

import pytest

from ippserver.backends import JobFailedError, OutputUnavailableError
from ippserver.backends.command import process
from ippserver.backends.registry import open_backend
from tests.backends.jobs import LARGE, Attempts, cancel, damaged_spool, document, job, never, until

WITH_CHILD = "sleep 60 & echo $$ $! > pids.new; mv pids.new pids;"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(process, "_GRACE_SECONDS", 1)


def shell(script, options=""):
    return open_backend(f"command:///bin/sh?arg=-c&arg={quote(script)}{options}")


def pids():
    return [int(pid) for pid in Path("pids").read_text().split()]


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in "ZX"
    except (FileNotFoundError, ProcessLookupError):
        return False


async def all_ended():
    await until(lambda: not any(map(running, pids())))


async def variables_for(delivered):
    script = quote("import json, os; json.dump(dict(os.environ), open('env', 'w'))")
    await open_backend(f"command://{quote(sys.executable)}?arg=-c&arg={script}").deliver(delivered)
    return json.loads(Path("env").read_text())


async def test_each_document_gets_one_run_and_comes_on_standard_input():
    three = job(document(LARGE), document(b""), document(b"c"), attributes={"copies": 2})
    await shell('cat >> "$IPP_DOCUMENT_NUMBER"').deliver(three)
    assert [Path(name).read_bytes() for name in "123"] == [LARGE, b"", b"c"]


async def test_arguments_reach_the_program_as_they_are():
    await shell("printf '%s|' \"$@\" > out", "&arg=sh&arg=a+b%20c&arg=&arg=$HOME;*&arg=x=%26").deliver(job())
    assert Path("out").read_text() == "a+b c||$HOME;*|x=&|"


async def test_the_environment_has_the_job_and_none_of_the_servers_settings(monkeypatch):
    monkeypatch.setenv("IPPSERVER_ADMIN_PASSWORD", "secret")
    monkeypatch.setenv("IPP_SIDES", "inherited")
    monkeypatch.setenv("KEPT", "yes")
    attributes = {
        "copies": 2,
        "finishings": ["staple", "punch"],
        "media-col": {"media-type": "é"},
        "ipp-attribute-fidelity": True,
        "job_id": 99,
        "odd=name": "x",
    }
    variables = await variables_for(job(key="k", name="$(a)\0b\ud800", attributes=attributes))
    assert variables["KEPT"] == "yes"
    assert {name: value for name, value in variables.items() if name.startswith(("IPP_", "IPPSERVER"))} == {
        "IPP_JOB_ID": "7",
        "IPP_JOB_KEY": "k",
        "IPP_JOB_NAME": "$(a)b?",
        "IPP_JOB_ORIGINATING_USER_NAME": "ada",
        "IPP_PRINTER_NAME": "inbox",
        "IPP_NUMBER_OF_DOCUMENTS": "1",
        "IPP_DOCUMENT_NUMBER": "1",
        "IPP_DOCUMENT_FORMAT": "application/pdf",
        "IPP_DOCUMENT_NAME": "",
        "IPP_DOCUMENT_SIZE": "13",
        "IPP_COPIES": "2",
        "IPP_FINISHINGS": "staple,punch",
        "IPP_MEDIA_COL": '{"media-type":"é"}',
        "IPP_IPP_ATTRIBUTE_FIDELITY": "true",
        "IPP_ODD_NAME": "x",
    }


async def test_huge_attributes_do_not_keep_the_program_from_starting(caplog):
    attributes = {"huge": "€" * 100_000} | {f"a{n}": "x" * 9000 for n in range(400)} | {"copies": 2}
    variables = await variables_for(job(attributes=attributes))
    assert variables["IPP_HUGE"] == "€" * (8192 // 3)
    assert variables["IPP_COPIES"] == "2"
    assert "do not fit" in caplog.text


@pytest.mark.parametrize(
    "script",
    ["", "exec <&-; sleep 0.1;", "head -c 9000000 /dev/zero; head -c 9000000 /dev/zero >&2; cat >&2;"],
    ids=["reads nothing", "closes its input", "writes a lot"],
)
async def test_a_program_that_ignores_its_pipes_succeeds(script):
    await shell(f"{script} touch done", "&timeout=20").deliver(job(document(LARGE)))
    assert Path("done").exists()


async def test_a_child_left_by_a_successful_program_lives_on_and_is_not_waited_for():
    await shell("exec 3<&0; sleep 60 <&3 & echo $! > pids", "&timeout=20").deliver(job(document(LARGE)))
    assert running(pids()[0])
    os.kill(pids()[0], signal.SIGKILL)


async def test_exit_75_is_tried_again_from_that_document():
    backend = shell("[ $IPP_DOCUMENT_NUMBER = 2 ] && mkdir once && echo busy >&2 && exit 75; cat >> out")
    attempts = Attempts(backend.uri, document(b"a"), document(b"b"))
    with pytest.raises(OutputUnavailableError, match=r"status 75\): busy$"):
        await attempts.deliver()
    await attempts.deliver()
    assert Path("out").read_text() == "ab"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("exit 1", "sh failed with exit status 1"),
        (r"printf 'one\nno\033paper\377\n\n' >&2; exit 3", "sh failed with exit status 3: no paper\ufffd"),
        ("head -c 999999 /dev/zero | tr '\\0' x >&2; exit 2", "sh failed with exit status 2: " + "x" * 160),
        ("kill -9 $$", "sh was ended by signal 9 (Killed)"),
    ],
    ids=["silent", "unprintable", "long", "signal"],
)
async def test_a_failure_gives_the_status_and_the_last_error_line(script, message):
    with pytest.raises(JobFailedError) as error:
        await shell(script).deliver(job())
    assert str(error.value) == message


async def test_a_failure_ends_the_programs_children():
    with pytest.raises(JobFailedError, match="status 4: jam"):
        await shell(f"{WITH_CHILD} echo jam >&2; exit 4").deliver(job())
    await all_ended()


@pytest.mark.parametrize(
    ("mode", "cause"), [(None, "No such file"), (0o644, "Permission denied"), (0o755, "Exec format error")]
)
async def test_a_program_that_cannot_start_is_unavailable(tmp_path, mode, cause):
    if mode:
        Path("program").touch(mode)
    with pytest.raises(OutputUnavailableError, match=f"cannot run .*/program: {cause}"):
        await open_backend(f"command://{quote(str(tmp_path))}/program").deliver(job())


@pytest.mark.parametrize("data", [b"a", LARGE], ids=["input taken", "input stuck"])
async def test_the_time_limit_ends_the_whole_group(data):
    with pytest.raises(JobFailedError, match=r"time limit \(timeout=1\)"):
        await shell(f"{WITH_CHILD} wait", "&timeout=1").deliver(job(document(data)))
    await all_ended()


@pytest.mark.parametrize(("trap", "polite"), [("touch polite; exit", True), ("", False)])
async def test_a_cancel_sends_term_and_then_kill_to_the_whole_group(trap, polite):
    task = asyncio.create_task(shell(f"trap '{trap}' TERM; {WITH_CHILD} wait").deliver(job(document(LARGE))))
    await until(Path("pids").exists)
    await cancel(task)
    await all_ended()
    assert Path("polite").exists() == polite


async def test_a_second_cancel_still_ends_the_group():
    task = asyncio.create_task(shell(f"trap '' TERM; {WITH_CHILD} wait").deliver(job()))
    await until(Path("pids").exists)
    task.cancel()
    await asyncio.sleep(0.05)
    await cancel(task)
    await all_ended()


@pytest.mark.parametrize("turns", range(1, 8))
async def test_a_cancel_while_the_program_starts_leaves_nothing_running(turns):
    task = asyncio.create_task(shell("cat; touch whole").deliver(job(document(then=never))))
    for _ in range(turns):
        await asyncio.sleep(0)
    await cancel(task)
    await asyncio.sleep(0.05)
    assert not Path("whole").exists()
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_a_damaged_spool_ends_the_program_before_its_input_ends():
    with pytest.raises(OSError, match="the spool is damaged"):
        await shell("cat; touch whole").deliver(job(document(LARGE, then=damaged_spool)))
    assert not Path("whole").exists()
