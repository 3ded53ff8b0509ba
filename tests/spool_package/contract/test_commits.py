"""A batch is stored whole or not at all, in its turn, whatever its caller does meanwhile."""

import asyncio

import pytest

from spool import Batch, RecordKey, SpoolError
from tests.spool_package.entries import LARGE, LITTLE, ONE, THREE, TWO, is_absent, keys, read, receive, store


async def test_nothing_of_a_batch_that_fails_is_stored(spool, reopen):
    owned = await receive(spool, LARGE)
    await spool.commit(Batch({ONE: b"one"}, [(ONE, owned)]))
    (kept,) = await store(spool, TWO, LARGE)
    new = [await receive(spool, content) for content in (LITTLE, LARGE)]
    documents = [(THREE, document) for document in (*new, owned)]
    with pytest.raises(SpoolError):
        await spool.commit(Batch({ONE: b"bad", THREE: b"bad"}, documents, deleted=[TWO], counters={"job": 9}))

    async def assert_unchanged(spool):
        assert dict(await spool.records.load()) == {ONE: b"one", TWO: b"body"}
        assert await spool.records.counters() == {}
        assert [await read(spool, name) for name in (owned.name, kept)] == [LARGE, LARGE]
        assert [await is_absent(spool, document.name) for document in new] == [True, True]

    await assert_unchanged(spool)
    await assert_unchanged(await reopen())


@pytest.mark.parametrize("content", [LITTLE, LARGE], ids=["small", "large"])
async def test_the_document_of_a_batch_that_failed_can_be_committed_in_another(spool, content):
    document = await receive(spool, content)
    with pytest.raises(SpoolError):
        await spool.commit(Batch({ONE: b"", TWO: b""}, [(ONE, document), (TWO, document)]))
    await spool.commit(Batch({ONE: b""}, [(ONE, document)]))
    assert await read(spool, document.name) == content


async def test_a_batch_that_fails_does_not_fail_those_around_it(spool):
    twice = [(TWO, await receive(spool, LITTLE))] * 2
    batches = [Batch({ONE: b"before"}), Batch({TWO: b"bad"}, twice), Batch({THREE: b"after"})]
    outcomes = await asyncio.gather(*map(spool.commit, batches), return_exceptions=True)
    assert [isinstance(outcome, SpoolError) for outcome in outcomes] == [False, True, False]
    assert dict(await spool.records.load()) == {ONE: b"before", THREE: b"after"}


async def test_batches_take_effect_in_the_order_of_the_calls_and_not_of_the_waits(spool):
    document = await receive(spool, LARGE)
    batches = [
        *(Batch({ONE: b"%d" % number}) for number in range(20)),
        Batch({TWO: b"made"}, [(TWO, document)], deleted=[THREE]),
        Batch({THREE: b"made"}, deleted=[TWO]),
    ]
    for done in reversed([spool.commit(batch) for batch in batches]):
        await done
    assert dict(await spool.records.load()) == {ONE: b"19", THREE: b"made"}
    assert await is_absent(spool, document.name)


async def test_concurrent_clients_each_read_what_they_committed(spool, reopen):
    async def client(number):
        key, content = RecordKey("job", str(number)), (LITTLE, LARGE)[number % 2] + b"%d" % number
        (name,) = await store(spool, key, content)
        assert key in await keys(spool)
        assert await read(spool, name) == content
        return name, content

    stored = dict(await asyncio.gather(*map(client, range(30))))
    again = await reopen()
    assert len(await keys(again)) == 30
    assert {name: await read(again, name) for name in stored} == stored


async def test_a_reader_never_sees_half_of_a_batch(spool):
    async def write():
        for number in range(50):
            await spool.commit(Batch({ONE: b"%d" % number, TWO: b"%d" % number}))

    await spool.commit(Batch({ONE: b"", TWO: b""}))
    writing = asyncio.create_task(write())
    while not writing.done():
        records = dict(await spool.records.load())
        assert records[ONE] == records[TWO]
        await asyncio.sleep(0)
    await writing


async def test_a_batch_is_committed_though_its_caller_stops_waiting(spool):
    document = await receive(spool, LARGE)
    spool.commit(Batch({ONE: b""}, [(ONE, document)])).cancel()
    await spool.commit(Batch({TWO: b""}))
    assert await keys(spool) == [ONE, TWO]
    assert await read(spool, document.name) == LARGE


async def test_closing_finishes_waiting_commits_even_when_cancelled(spool, reopen):
    done = spool.commit(Batch({ONE: b""}))
    closing = asyncio.create_task(spool.close())
    await asyncio.sleep(0)
    closing.cancel()
    await spool.close()
    assert done.result() is None
    assert await keys(await reopen()) == [ONE]


async def test_a_closed_spool_says_so(spool):
    await spool.close()
    uses = spool.records.load, spool.records.counters, spool.probe
    for use in (*uses, lambda: spool.commit(Batch()), lambda: read(spool, "name")):
        with pytest.raises(SpoolError, match="the spool is closed"):
            await use()
