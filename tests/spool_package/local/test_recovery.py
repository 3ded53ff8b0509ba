import errno
import os

import pytest

from spool import DamagedDocumentError, RecordKey, SpoolError
from spool.local import LocalSpool
from spool.local.database import SCHEMA_VERSION
from tests.spool_package.entries import (
    BLOCKS,
    LARGE,
    LITTLE,
    ONE,
    TWO,
    contents,
    files,
    keys,
    opened,
    read,
    receive,
    store,
    tamper,
)


def disk_full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


async def test_half_received_files_are_removed_at_open(spool, folder):
    kept = await store(spool, ONE, LARGE)
    await receive(spool, LARGE)
    await spool.close()
    assert len(files(folder)) == 2
    async with opened(folder):
        assert files(folder) == kept


async def test_a_damaged_record_is_set_aside_with_its_documents(spool, folder, caplog):
    little, large = await store(spool, ONE, LITTLE, LARGE)
    kept = await store(spool, TWO, LARGE)
    await spool.close()
    tamper(folder, "UPDATE records SET body = 'rot' WHERE name = '1'")
    for _ in range(2):
        async with opened(folder) as again:
            assert await keys(again) == [TWO]
    (place,) = (folder / "damaged").iterdir()
    reason = "its record does not match its checksum"
    assert contents(place) == {
        "record": b"rot",
        "reason.txt": f"{reason}\n".encode(),
        little: LITTLE,
        large: LARGE,
    }
    assert caplog.messages == [f"job 1 is damaged ({reason}); it was set aside in {place}"]
    assert files(folder) == kept


async def test_with_no_room_to_set_a_record_aside_the_rest_is_still_read(spool, folder, caplog, monkeypatch):
    names = await store(spool, ONE, LARGE)
    await store(spool, TWO)
    tamper(folder, "UPDATE records SET body = 'rot' WHERE name = '1'")
    monkeypatch.setattr("spool.local.folder.make_folder", disk_full)
    assert await keys(spool) == [TWO]
    assert "job 1 is damaged and was left out; cannot set it aside: No space left" in caplog.text
    assert files(folder) == names


@pytest.mark.parametrize("name", ["../../../out", "é" * 300], ids=["path", "long"])
async def test_any_key_is_set_aside_within_the_damaged_folder(spool, folder, name):
    key = RecordKey("printer", name)
    (lost,) = await store(spool, key, LARGE)
    (folder / "documents" / lost).unlink()
    await spool.disk.set_aside(key, "unreadable")
    (place,) = (folder / "damaged").iterdir()
    assert contents(place) == {"record": b"body", "reason.txt": b"unreadable\n"}
    assert await keys(spool) == []


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (os.unlink, "file is missing"),
        (lambda path: os.truncate(path, 5), f"has 5 of its {len(LARGE)} bytes"),
        (lambda path: path.write_bytes(LARGE + b"!"), f"has {len(LARGE) + 1} of its"),
    ],
)
async def test_a_damaged_file_is_reported_before_any_of_it_is_given(spool, folder, damage, cause):
    (name,) = await store(spool, ONE, LARGE)
    damage(folder / "documents" / name)
    with pytest.raises(DamagedDocumentError, match=cause):
        await anext(spool.documents.read(name))


async def test_a_file_cut_while_it_is_read_is_reported(spool, folder):
    (name,) = await store(spool, ONE, BLOCKS)
    blocks = spool.documents.read(name)
    await anext(blocks)
    os.truncate(folder / "documents" / name, 5)
    with pytest.raises(DamagedDocumentError, match="cut short"):
        await anext(blocks)


@pytest.mark.parametrize("content", ["'rot'", "NULL"])
async def test_a_damaged_small_document_is_reported(spool, folder, content):
    (name,) = await store(spool, ONE, LITTLE)
    tamper(folder, f"UPDATE documents SET content = {content}")
    with pytest.raises(DamagedDocumentError, match="checksum"):
        await read(spool, name)


async def test_a_database_from_a_newer_release_is_refused_and_nothing_is_touched(spool, folder):
    await store(spool, ONE, LARGE)
    await spool.close()
    tamper(folder, f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    before = contents(folder)
    for _ in range(2):  # the second would meet the lock, had the first kept it
        with pytest.raises(SpoolError, match="from a newer release") as caught:
            await LocalSpool.open(folder)
        assert str(folder) in str(caught.value)
    assert contents(folder).items() >= before.items()
