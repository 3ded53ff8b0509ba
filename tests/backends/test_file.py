import asyncio
import errno
import json
import os
import signal
import subprocess
import sys
import threading

import pytest

from ippserver.backends import JobFailedError, OutputUnavailableError
from ippserver.backends.file import file_system, staging
from ippserver.backends.registry import open_backend
from tests.backends.jobs import BLOCK, LARGE, cancel, damaged_spool, document, job, never, until
from tests.support.environment import CHECKOUT


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "my output" / "inbox"


@pytest.fixture
def backend(folder):
    return open_backend(folder.as_uri())


def names(folder):
    return sorted(os.listdir(folder)) if folder.exists() else []


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


async def test_a_document_arrives_once_with_its_attributes(backend, folder):
    assert not folder.exists()
    attributes = {"copies": 3, "media-col": {"media-type": "stationery"}, "job-account-id": "é\ud800"}
    await backend.deliver(job(document(LARGE, name="a.pdf"), key="k", attributes=attributes))
    assert names(folder) == ["7-Report.json", "7-Report.pdf"]
    assert (folder / "7-Report.pdf").read_bytes() == LARGE
    assert json.loads((folder / "7-Report.json").read_text()) == {
        "id": 7,
        "key": "k",
        "name": "Report",
        "user": "ada",
        "printer": "inbox",
        "documents": [
            {"file": "7-Report.pdf", "name": "a.pdf", "format": "application/pdf", "size": len(LARGE)}
        ],
        "attributes": attributes,
    }


async def test_several_documents_are_numbered_and_named_for_their_formats(backend, folder):
    await backend.deliver(
        job(document(b"a", kind="text/plain; charset=utf-8"), document(b"", kind="application/octet-stream"))
    )
    assert names(folder) == ["7-Report-1.txt", "7-Report-2.bin", "7-Report.json"]
    assert [(folder / name).read_bytes() for name in names(folder)[:2]] == [b"a", b""]


async def test_other_programs_can_read_whatever_the_umask(backend, folder):
    before = os.umask(0o077)
    try:
        await backend.deliver(job())
    finally:
        os.umask(before)
    modes = [path.stat().st_mode & 0o777 for path in (folder.parent, folder, *folder.iterdir())]
    assert modes == [0o755, 0o755, 0o644, 0o644]


async def test_files_are_synced_while_hidden_and_the_folder_after_they_appear(backend, folder, monkeypatch):
    folder.mkdir(parents=True)
    synced, fsync = {}, os.fsync

    def note(descriptor):
        fsync(descriptor)
        synced[os.fstat(descriptor).st_ino] = [name for name in names(folder) if name[0] != "."]

    monkeypatch.setattr(os, "fsync", note)
    await backend.deliver(job())
    assert synced == {folder.stat().st_ino: names(folder)} | {
        path.stat().st_ino: [] for path in folder.iterdir()
    }


@pytest.mark.parametrize("taken", ["7-Report.pdf", "7-Report.json"])
@pytest.mark.parametrize("lacks", [(), ("_rename_exclusively",), ("_rename_exclusively", "_link_and_unlink")])
async def test_a_file_that_appears_at_the_last_moment_is_kept(backend, folder, monkeypatch, taken, lacks):
    for function in lacks:
        monkeypatch.setattr(file_system, function, failing(errno.EINVAL))

    def rename(source, target):
        if target.name == taken:
            target.write_bytes(b"theirs")
        file_system.rename_without_replacing(source, target)

    monkeypatch.setattr(staging, "rename_without_replacing", rename)
    await backend.deliver(job())
    assert (folder / taken).read_bytes() == b"theirs"
    (record,) = folder.glob("7-Report-*.json")
    assert (folder / json.loads(record.read_text())["documents"][0]["file"]).read_bytes() == b"%PDF-1.7 page"
    assert len(names(folder)) == 3


async def test_a_link_or_a_fifo_under_the_name_is_left_alone(backend, folder, tmp_path):
    folder.mkdir(parents=True)
    (folder / "7-Report.pdf").symlink_to(tmp_path / "elsewhere")
    os.mkfifo(folder / "7-Report.json")
    await backend.deliver(job())
    assert not (tmp_path / "elsewhere").exists()
    assert len(list(folder.glob("7-Report-*"))) == 2


async def test_a_title_that_the_file_system_refuses_is_left_out(backend, folder, monkeypatch):
    def rename(source, target):
        (file_system.rename_without_replacing if target.name.isascii() else failing(errno.EILSEQ))(
            source, target
        )

    monkeypatch.setattr(staging, "rename_without_replacing", rename)
    await backend.deliver(job(name="請求書"))
    assert [path.suffix for path in sorted(folder.iterdir())] == [".json", ".pdf"]


async def test_a_restarted_job_gives_a_new_copy_and_a_repeat_gives_none(backend, folder):
    first, restarted = job(), job()
    for each in (first, first, restarted, restarted):
        await open_backend(backend.uri).deliver(each)
    assert len(names(folder)) == 4
    for path in folder.glob("7-Report.*"):
        path.unlink()
    await backend.deliver(restarted)
    assert len(names(folder)) == 2


CRASH = """
import asyncio, itertools, os, sys
from ippserver.backends import registry
from ippserver.backends.file import staging
from tests.backends.jobs import document, job

def rename(source, target, real=staging.rename_without_replacing, count=itertools.count()):
    if next(count) == int(sys.argv[2]):
        os.kill(os.getpid(), 9)
    real(source, target)

staging.rename_without_replacing = rename
asyncio.run(registry.open_backend(sys.argv[1]).deliver(job(document(b"a"), document(b"b"), key="k")))
"""


@pytest.mark.parametrize("renames", range(3))
async def test_a_job_cut_off_by_sigkill_is_completed_with_nothing_left_over(backend, folder, renames):
    crashed = subprocess.run([sys.executable, "-c", CRASH, backend.uri, str(renames)], cwd=CHECKOUT)
    assert crashed.returncode == -signal.SIGKILL
    await backend.deliver(job(document(b"a"), document(b"b"), key="k"))
    assert names(folder) == ["7-Report-1.pdf", "7-Report-2.pdf", "7-Report.json"]
    assert [(folder / name).read_bytes() for name in names(folder)[:2]] == [b"a", b"b"]


async def test_only_our_own_old_temporary_files_are_swept(backend, folder):
    folder.mkdir(parents=True)
    for name in (".ippserver-old.part", ".theirs.part"):
        (folder / name).touch()
        os.utime(folder / name, (0, 0))
    (folder / ".ippserver-in-use.part").touch()
    await backend.deliver(job())
    assert names(folder) == [".ippserver-in-use.part", ".theirs.part", "7-Report.json", "7-Report.pdf"]


async def test_nothing_shows_midway_and_a_cancel_leaves_nothing(backend, folder):
    task = asyncio.create_task(backend.deliver(job(document(), document(bytes(BLOCK), then=never))))
    await until(lambda: len(names(folder)) == 2)
    assert all(name.startswith(".") for name in names(folder))
    await cancel(task)
    assert names(folder) == []


async def test_a_cancel_during_the_last_sync_leaves_nothing(backend, folder, monkeypatch):
    folder.mkdir(parents=True)
    syncing, release = threading.Event(), threading.Event()

    def slow_sync(_):
        if len(names(folder)) == 2:
            syncing.set()
            release.wait(20)

    monkeypatch.setattr(os, "fsync", slow_sync)
    task = asyncio.create_task(backend.deliver(job()))
    await until(syncing.is_set)
    asyncio.get_running_loop().call_later(0.05, release.set)
    await cancel(task)
    assert names(folder) == []


async def test_a_damaged_spool_is_not_blamed_on_the_folder(backend, folder):
    with pytest.raises(OSError, match="the spool is damaged"):
        await backend.deliver(job(document(then=damaged_spool)))
    assert names(folder) == []


async def test_a_folder_that_cannot_be_made_is_unavailable_until_it_can(backend, folder):
    folder.parent.touch()
    with pytest.raises(OutputUnavailableError, match="my output is not a folder") as error:
        await backend.deliver(job())
    assert error.value.reason == "output-tray-missing"
    folder.parent.unlink()
    await backend.deliver(job())
    assert len(names(folder)) == 2


@pytest.mark.parametrize("step", ["create_readable", "sync_and_close", "rename_without_replacing"])
@pytest.mark.parametrize(
    ("number", "reason"),
    [
        (errno.ENOSPC, "output-area-full"),
        (errno.EDQUOT, "output-area-full"),
        (errno.EACCES, "output-tray-missing"),
    ],
)
async def test_a_full_or_unwritable_folder_is_unavailable(backend, folder, monkeypatch, step, number, reason):
    monkeypatch.setattr(staging, step, failing(number))
    with pytest.raises(OutputUnavailableError, match=os.strerror(number)) as error:
        await backend.deliver(job())
    assert error.value.reason == reason
    assert names(folder) == []


async def test_a_document_too_large_for_the_file_system_fails_its_job(backend, folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EFBIG))
    with pytest.raises(JobFailedError, match="File too large"):
        await backend.deliver(job())
    assert names(folder) == []
