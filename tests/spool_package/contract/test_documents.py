"""A document can be read from its commit until its record loses it, and at no other time."""

import asyncio
from contextlib import suppress

import pytest

from spool import BLOCK_SIZE, Batch, DamagedDocumentError, SpoolError
from tests.spool_package.entries import BLOCKS, LARGE, LITTLE, ONE, TWO, is_absent, keys, read, receive, store

SIZES = [0, 1, len(LARGE) - 1, len(LARGE), BLOCK_SIZE, len(BLOCKS)]


@pytest.mark.parametrize("size", SIZES)
async def test_a_document_comes_back_whole_in_bounded_blocks(spool, reopen, size):
    (name,) = await store(spool, ONE, BLOCKS[:size])
    again = await reopen()
    blocks = [block async for block in again.documents.read(name)]
    assert b"".join(blocks) == BLOCKS[:size]
    assert all(len(block) <= BLOCK_SIZE for block in blocks)


async def test_an_upload_counts_and_joins_pieces_of_any_size(spool):
    upload, pieces = spool.documents.upload(), [b"", *[b"x"] * 2000, BLOCKS, b"", LITTLE]
    for piece in pieces:
        before = upload.size
        await upload.write(piece)
        assert upload.size == before + len(piece)
    document = await upload.finish()
    await spool.commit(Batch({ONE: b""}, [(ONE, document)]))
    assert document.size == upload.size
    assert await read(spool, document.name) == b"".join(pieces)


@pytest.mark.parametrize("size", SIZES[1:])
async def test_a_document_is_the_same_whether_or_not_it_is_taken_inline(spool, reopen, size):
    document = spool.documents.inline(BLOCKS[:size]) or await receive(spool, BLOCKS[:size])
    await spool.commit(Batch({ONE: b""}, [(ONE, document)]))
    assert (document.size, await read(await reopen(), document.name)) == (size, BLOCKS[:size])


async def test_empty_content_is_not_taken_inline(spool):
    assert spool.documents.inline(b"") is None


async def test_no_name_is_given_twice_even_for_the_same_content(spool, reopen):
    names = await store(spool, ONE, *[LITTLE] * 50)
    await spool.commit(Batch(deleted=[ONE]))
    names += await store(await reopen(), ONE, *[LITTLE] * 50)
    assert len(set(names)) == 100


async def test_rewriting_a_record_keeps_its_documents(spool):
    names = await store(spool, ONE, LITTLE, LARGE)
    await spool.commit(Batch({ONE: b"changed"}))
    assert [await read(spool, name) for name in names] == [LITTLE, LARGE]


async def test_a_record_gains_documents_in_later_commits(spool):
    (first,) = await store(spool, ONE, LARGE)
    second = await receive(spool, LITTLE)
    await spool.commit(Batch(documents=[(ONE, second)]))
    assert [await read(spool, name) for name in (first, second.name)] == [LARGE, LITTLE]


@pytest.mark.parametrize(
    ("batch", "left"),
    [(Batch(emptied=[ONE]), [ONE, TWO]), (Batch(deleted=[ONE]), [TWO])],
    ids=["emptied", "deleted"],
)
async def test_a_record_loses_its_own_documents_only(spool, batch, left):
    names = await store(spool, ONE, LITTLE, LARGE)
    kept = await store(spool, TWO, LITTLE, LARGE)
    await spool.commit(batch)
    assert await keys(spool) == left
    assert [await is_absent(spool, name) for name in names] == [True, True]
    assert [await read(spool, name) for name in kept] == [LITTLE, LARGE]


@pytest.mark.parametrize("removal", ["emptied", "deleted"])
async def test_one_batch_replaces_a_records_documents(spool, removal):
    (old,) = await store(spool, ONE, LARGE)
    new = await receive(spool, BLOCKS)
    await spool.commit(Batch({ONE: b"new"}, [(ONE, new)], **{removal: [ONE]}))
    assert await spool.records.load() == [(ONE, b"new")]
    assert await is_absent(spool, old)
    assert await read(spool, new.name) == BLOCKS


@pytest.mark.parametrize("discarded", [False, True], ids=["abandoned", "discarded"])
@pytest.mark.parametrize("content", [LITTLE, BLOCKS], ids=["small", "large"])
async def test_an_upload_that_is_not_committed_never_shows(spool, reopen, content, discarded):
    upload = spool.documents.upload()
    await upload.write(content)
    name = (await upload.finish()).name
    if discarded:
        await upload.discard()
    (kept,) = await store(spool, ONE, content)
    assert await is_absent(spool, name)
    again = await reopen()
    assert await is_absent(again, name)
    assert await read(again, kept) == content


@pytest.mark.parametrize("size", SIZES)
async def test_an_unfinished_upload_is_discarded_twice_and_harms_no_other(spool, size):
    other, upload = await receive(spool, LARGE), spool.documents.upload()
    await upload.write(BLOCKS[:size])
    await upload.discard()
    await upload.discard()
    await spool.commit(Batch({ONE: b""}, [(ONE, other)]))
    assert await read(spool, other.name) == LARGE


@pytest.mark.parametrize("turns", [1, 2, 3])
async def test_an_upload_that_is_cancelled_harms_no_other(spool, turns):
    cancelled, other = (asyncio.create_task(receive(spool, BLOCKS)) for _ in range(2))
    for _ in range(turns):
        await asyncio.sleep(0)
    cancelled.cancel()
    with suppress(asyncio.CancelledError):
        await cancelled
    document = await other
    await spool.commit(Batch({ONE: b""}, [(ONE, document)]))
    assert await read(spool, document.name) == BLOCKS


async def test_readers_of_one_document_do_not_disturb_each_other(spool):
    (name,) = await store(spool, ONE, BLOCKS)
    leaving = spool.documents.read(name)
    await anext(leaving)
    staying = asyncio.gather(read(spool, name), read(spool, name))
    await leaving.aclose()
    assert await staying == [BLOCKS, BLOCKS]


async def test_a_document_that_is_deleted_while_it_is_read_is_never_silently_cut(spool):
    (name,) = await store(spool, ONE, BLOCKS)
    blocks = spool.documents.read(name)
    first = await anext(blocks)
    await spool.commit(Batch(deleted=[ONE]))
    with suppress(SpoolError):
        assert b"".join([first] + [block async for block in blocks]) == BLOCKS


@pytest.mark.parametrize("name", ["", "unknown", "../lock"])
async def test_a_name_that_was_never_given_is_a_clear_error(spool, name):
    with pytest.raises(DamagedDocumentError, match="no longer in the spool"):
        await read(spool, name)
