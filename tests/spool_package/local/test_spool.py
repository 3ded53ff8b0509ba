import asyncio
import fcntl
import os
import threading

import pytest

from spool import BLOCK_SIZE, Batch, DamagedDocumentError, SpoolError
from spool.local import LocalSpool
from spool.local.database import Database
from spool.local.storage import Storage
from spool.local.upload import MAX_INLINE_SIZE
from tests.spool_package.entries import (
    BLOCKS,
    LARGE,
    LITTLE,
    ONE,
    THREE,
    TWO,
    files,
    opened,
    read,
    receive,
    store,
    until,
)


@pytest.mark.parametrize("size", [0, 1, MAX_INLINE_SIZE, MAX_INLINE_SIZE + 1, BLOCK_SIZE, len(BLOCKS)])
async def test_only_a_document_past_the_inline_size_is_a_file(spool, folder, size):
    (name,) = await store(spool, ONE, BLOCKS[:size])
    assert files(folder) == ([name] if size > MAX_INLINE_SIZE else [])
    assert (spool.documents.inline(BLOCKS[:size]) is not None) == (0 < size <= MAX_INLINE_SIZE)


@pytest.mark.parametrize("batch", [Batch(emptied=[ONE]), Batch(deleted=[ONE])], ids=["emptied", "deleted"])
async def test_a_file_is_removed_when_its_record_loses_it(spool, folder, batch):
    names = await store(spool, ONE, LITTLE, LARGE)
    kept = await store(spool, TWO, LARGE)
    await spool.commit(batch)
    assert files(folder) == kept
    for name in names:
        with pytest.raises(DamagedDocumentError, match="no longer in the spool"):
            await read(spool, name)


def commit_at_once(spool, batches):
    """The writer is kept busy until they all wait."""
    all_wait = threading.Event()
    spool._writer.thread.submit(all_wait.wait)
    commits = [spool.commit(batch) for batch in batches]
    all_wait.set()
    return asyncio.gather(*commits, return_exceptions=True)


async def test_concurrent_batches_share_two_transactions_in_their_order(spool, monkeypatch):
    sizes = []
    write = Database.write
    monkeypatch.setattr(
        Database,
        "write",
        lambda self, batches, counters: sizes.append(len(batches)) or write(self, batches, counters),
    )
    await commit_at_once(spool, [Batch({ONE: b"%d" % number}) for number in range(20)])
    assert sizes == [10, 10]
    assert await spool.records.load() == [(ONE, b"19")]


async def test_a_bad_batch_changes_nothing_and_does_not_fail_its_group(spool):
    (kept,) = await store(spool, ONE, LARGE)
    twice = [(TWO, await receive(spool, LITTLE))] * 2
    bad = Batch({TWO: b"bad"}, twice, deleted=[ONE], counters={"job": 9})
    batches = [Batch({ONE: b"before"}), bad, Batch({THREE: b"after"})]
    outcomes = await commit_at_once(spool, batches)
    assert [type(outcome) for outcome in outcomes] == [type(None), SpoolError, type(None)]
    assert dict(await spool.records.load()) == {ONE: b"before", THREE: b"after"}
    assert await spool.records.counters() == {}
    assert await read(spool, kept) == LARGE


async def test_the_disk_of_a_closed_spool_says_so(spool):
    await spool.close()
    with pytest.raises(SpoolError, match="the spool is closed"):
        await spool.disk.shrink()


async def test_the_lock_keeps_a_second_user_from_an_upload_in_progress(spool, folder):
    document = await receive(spool, LARGE)
    with pytest.raises(SpoolError, match=f"another process is using the spool in {folder}"):
        await LocalSpool.open(folder)
    assert files(folder) == [document.name]


async def test_a_cancelled_open_lets_go_of_the_lock(folder, monkeypatch):
    locked, release = threading.Event(), threading.Event()
    monkeypatch.setattr(Storage, "_remove_unowned_files", lambda _: (locked.set(), release.wait(30)))
    opening = asyncio.create_task(LocalSpool.open(folder))
    await until(locked.is_set)
    opening.cancel()
    with pytest.raises(asyncio.CancelledError):
        await opening

    def is_free():
        with open(folder / "lock") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            return True

    assert not is_free()
    release.set()
    await until(is_free)


async def test_everything_is_private_whatever_the_umask(folder):
    umask = os.umask(0)
    try:
        folder.mkdir(0o777, parents=True)
        async with opened(folder) as spool:
            await store(spool, ONE, LARGE)
            await store(spool, TWO, LITTLE, LARGE)
            await spool.disk.set_aside(TWO, "unreadable")
            modes = {path: path.stat().st_mode & 0o777 for path in [folder, *folder.rglob("*")]}
    finally:
        os.umask(umask)
    assert folder / "spool.db-wal" in modes
    assert modes == {path: 0o700 if path.is_dir() else 0o600 for path in modes}


async def test_a_file_in_the_folders_place_is_a_clear_error(tmp_path):
    (tmp_path / "spool").touch()
    with pytest.raises(SpoolError, match=f"cannot open the spool in {tmp_path}/spool: File exists"):
        await LocalSpool.open(tmp_path / "spool")


async def test_shrink_returns_the_space_of_deleted_small_documents(spool, folder):
    def used():
        return sum(path.stat().st_size for path in folder.glob("spool.db*"))

    await store(spool, ONE, *[BLOCKS[:MAX_INLINE_SIZE]] * 160)
    (kept,) = await store(spool, TWO, LITTLE)
    await spool.commit(Batch(deleted=[ONE]))
    assert used() > 20 * BLOCK_SIZE
    await spool.disk.shrink()
    assert (folder / "spool.db").stat().st_size < 2 * MAX_INLINE_SIZE  # the empty tables take half of that
    assert used() < 9 * BLOCK_SIZE
    assert await read(spool, kept) == LITTLE
