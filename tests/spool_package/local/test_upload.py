import asyncio
import errno
import os
import threading
from contextlib import suppress
from pathlib import Path

import pytest

from spool import BLOCK_SIZE, SpoolError, SpoolFullError
from tests.spool_package.entries import BLOCKS, LARGE, files, receive, until


def leftovers(folder):
    """Document files, and descriptors that are open on any."""
    held = []
    for descriptor in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            held.append(os.readlink(descriptor))
    return files(folder) + [path for path in held if path.startswith(str(folder / "documents"))]


@pytest.fixture
def slow_disk(monkeypatch):
    """Holds the creation of a document's file until `release` is set."""
    entered, release = threading.Event(), threading.Event()
    real_open = os.open

    def held_open(path, flags, *args, **options):
        if flags & os.O_EXCL:
            entered.set()
            release.wait(30)
        return real_open(path, flags, *args, **options)

    monkeypatch.setattr(os, "open", held_open)
    yield entered, release
    release.set()


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize("size", [0, 10, len(LARGE), BLOCK_SIZE, len(BLOCKS)])
async def test_discarding_at_any_stage_leaves_nothing(spool, folder, size, finished):
    upload = spool.documents.upload()
    await upload.write(BLOCKS[:size])
    if finished:
        assert (await upload.finish()).size == size
    await upload.discard()
    await upload.discard()
    assert leftovers(folder) == []


@pytest.mark.parametrize("content", [LARGE, BLOCKS], ids=["finishing", "writing"])
async def test_an_upload_cancelled_while_the_disk_is_busy_leaves_nothing(spool, folder, slow_disk, content):
    entered, release = slow_disk
    receiving = asyncio.create_task(receive(spool, content))
    await until(entered.is_set)
    receiving.cancel()
    await asyncio.sleep(0)
    release.set()
    with pytest.raises(asyncio.CancelledError):
        await receiving
    assert leftovers(folder) == []


async def test_a_cancelled_discard_still_removes_the_file(spool, folder, slow_disk):
    entered, release = slow_disk
    upload = spool.documents.upload()
    await upload.write(BLOCKS)
    discarding = asyncio.create_task(upload.discard())
    await until(entered.is_set)
    discarding.cancel()
    release.set()
    await until(lambda: asyncio.all_tasks() == {asyncio.current_task()})
    assert discarding.cancelled()
    assert leftovers(folder) == []


async def test_a_slow_disk_holds_the_sender_back(spool, slow_disk):
    entered, release = slow_disk
    upload = spool.documents.upload()
    await upload.write(BLOCKS[:BLOCK_SIZE])
    second = asyncio.create_task(upload.write(BLOCKS[:BLOCK_SIZE]))
    await until(entered.is_set)
    await asyncio.sleep(0)
    assert not second.done()
    release.set()
    await second
    await upload.discard()


async def test_short_writes_lose_nothing(spool, folder, monkeypatch):
    write = os.write
    monkeypatch.setattr(os, "write", lambda descriptor, data: write(descriptor, data[:50_000]))
    monkeypatch.setattr(os, "writev", lambda descriptor, pieces: os.write(descriptor, b"".join(pieces)))
    document = await receive(spool, BLOCKS)
    assert (folder / "documents" / document.name).read_bytes() == BLOCKS


@pytest.mark.parametrize("call", ["writev", "fsync"])
@pytest.mark.parametrize(
    ("code", "kind"),
    [(errno.ENOSPC, SpoolFullError), (errno.EDQUOT, SpoolFullError), (errno.EIO, SpoolError)],
)
async def test_a_disk_error_is_named_and_leaves_nothing(spool, folder, monkeypatch, call, code, kind):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch:
        patch.setattr(os, call, fail)
        with pytest.raises(SpoolError, match=os.strerror(code)) as caught:
            await receive(spool, BLOCKS)
    assert type(caught.value) is kind
    assert leftovers(folder) == []
