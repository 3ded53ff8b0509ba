import asyncio
import fcntl
import os
import threading

import pytest

from spool import Batch, DamagedDocumentError, RecordKey, Spool, SpoolError
from spool.local.database import Database
from spool.local.storage import Storage
from spool.local.upload import BLOCK_SIZE, MAX_INLINE_SIZE
from tests.spool_package.entries import (
    BLOCKS,
    LARGE,
    LITTLE,
    ONE,
    THREE,
    TWO,
    files,
    keys,
    opened,
    read,
    receive,
    store,
    until,
)


async def test_the_last_commit_of_each_record_is_there_after_reopening(spool, folder):
    odd = RecordKey("printer", "Büro'; DROP TABLE records; --")
    await spool.commit(Batch({ONE: b"old", TWO: b"gone", odd: b""}))
    await spool.commit(Batch({ONE: b"\0new\xff"}, deleted=[TWO]))
    await spool.close()
    async with opened(folder) as again:
        assert dict(await again.records()) == {ONE: b"\0new\xff", odd: b""}


@pytest.mark.parametrize(
    "size", [0, 1, MAX_INLINE_SIZE, MAX_INLINE_SIZE + 1, BLOCK_SIZE, 2 * BLOCK_SIZE + 17]
)
async def test_a_document_comes_back_whole_in_bounded_blocks(spool, folder, size):
    (name,) = await store(spool, ONE, BLOCKS[:size])
    assert files(folder) == ([name] if size > MAX_INLINE_SIZE else [])
    await spool.close()
    async with opened(folder) as again:
        blocks = [block async for block in again.read(name)]
    assert b"".join(blocks) == BLOCKS[:size]
    assert max(map(len, blocks)) <= BLOCK_SIZE


async def test_rewriting_a_record_keeps_its_documents(spool):
    names = await store(spool, ONE, LITTLE, LARGE)
    await spool.commit(Batch({ONE: b"changed"}))
    assert [await read(spool, name) for name in names] == [LITTLE, LARGE]


@pytest.mark.parametrize(
    ("batch", "left"),
    [(Batch(emptied=[ONE]), [ONE, TWO]), (Batch(deleted=[ONE]), [TWO])],
    ids=["emptied", "deleted"],
)
async def test_a_record_loses_its_own_documents_only(spool, folder, batch, left):
    names = await store(spool, ONE, LITTLE, LARGE)
    kept = await store(spool, TWO, LARGE)
    await spool.commit(batch)
    assert (await keys(spool), files(folder)) == (left, kept)
    for name in names:
        with pytest.raises(DamagedDocumentError, match="no longer in the spool"):
            await read(spool, name)


def commit_at_once(spool, batches):
    """The writer is kept busy until they all wait."""
    all_wait = threading.Event()
    spool._writer.submit(all_wait.wait)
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
    assert await spool.records() == [(ONE, b"19")]


async def test_a_bad_batch_changes_nothing_and_does_not_fail_its_group(spool):
    (kept,) = await store(spool, ONE, LARGE)
    twice = [(TWO, await receive(spool, LITTLE))] * 2
    bad = Batch({TWO: b"bad"}, twice, deleted=[ONE], counters={"job": 9})
    batches = [Batch({ONE: b"before"}), bad, Batch({THREE: b"after"})]
    outcomes = await commit_at_once(spool, batches)
    assert [type(outcome) for outcome in outcomes] == [type(None), SpoolError, type(None)]
    assert dict(await spool.records()) == {ONE: b"before", THREE: b"after"}
    assert await spool.counters() == {}
    assert await read(spool, kept) == LARGE


async def test_counters_only_rise(spool, folder):
    await asyncio.gather(*(spool.commit(Batch(counters={"job": value})) for value in (3, 7, 5)))
    await spool.commit(Batch(counters={"job": 6, "other": 1}))
    await spool.close()
    async with opened(folder) as again:
        assert await again.counters() == {"job": 7, "other": 1}


async def test_a_batch_is_committed_though_its_caller_stops_waiting(spool):
    spool.commit(Batch({ONE: b""})).cancel()
    await spool.commit(Batch({TWO: b""}))
    assert await keys(spool) == [ONE, TWO]


async def test_closing_finishes_waiting_commits_even_when_cancelled(spool, folder):
    done = spool.commit(Batch({ONE: b""}))
    closing = asyncio.create_task(spool.close())
    await asyncio.sleep(0)
    closing.cancel()
    await spool.close()
    assert done.result() is None
    async with opened(folder) as again:
        assert await keys(again) == [ONE]


async def test_a_closed_spool_says_so(spool):
    await spool.close()
    for use in (lambda: spool.commit(Batch()), spool.records, spool.shrink, lambda: read(spool, "name")):
        with pytest.raises(SpoolError, match="the spool is closed"):
            await use()


async def test_the_lock_keeps_a_second_user_from_an_upload_in_progress(spool, folder):
    document = await receive(spool, LARGE)
    with pytest.raises(SpoolError, match=f"another process is using the spool in {folder}"):
        await Spool.open(folder)
    assert files(folder) == [document.name]


async def test_a_cancelled_open_lets_go_of_the_lock(folder, monkeypatch):
    locked, release = threading.Event(), threading.Event()
    monkeypatch.setattr(Storage, "_remove_unowned_files", lambda _: (locked.set(), release.wait(30)))
    opening = asyncio.create_task(Spool.open(folder))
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
            await spool.set_aside(TWO, "unreadable")
            modes = {path: path.stat().st_mode & 0o777 for path in [folder, *folder.rglob("*")]}
    finally:
        os.umask(umask)
    assert folder / "spool.db-wal" in modes
    assert modes == {path: 0o700 if path.is_dir() else 0o600 for path in modes}


async def test_a_file_in_the_folders_place_is_a_clear_error(tmp_path):
    (tmp_path / "spool").touch()
    with pytest.raises(SpoolError, match=f"cannot open the spool in {tmp_path}/spool: File exists"):
        await Spool.open(tmp_path / "spool")


async def test_shrink_returns_the_space_of_deleted_small_documents(spool, folder):
    def used():
        return sum(path.stat().st_size for path in folder.glob("spool.db*"))

    await store(spool, ONE, *[BLOCKS[:MAX_INLINE_SIZE]] * 160)
    (kept,) = await store(spool, TWO, LITTLE)
    await spool.commit(Batch(deleted=[ONE]))
    assert used() > 20 * BLOCK_SIZE
    await spool.shrink()
    assert (folder / "spool.db").stat().st_size < 2 * MAX_INLINE_SIZE  # the empty tables take half of that
    assert used() < 9 * BLOCK_SIZE
    assert await read(spool, kept) == LITTLE
