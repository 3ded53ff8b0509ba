"""Records and counters come back as they were last committed."""

import asyncio

from spool import Batch, RecordKey
from tests.spool_package.entries import BLOCKS, ONE, TWO, keys


async def test_a_new_spool_is_empty_and_a_probe_leaves_it_so(spool, reopen):
    await spool.probe()
    again = await reopen()
    assert (await again.records.load(), await again.records.counters()) == ([], {})


async def test_the_last_commit_of_each_record_is_there_after_reopening(spool, reopen):
    odd = RecordKey("printer", "Büro'; DROP TABLE records; --")
    await spool.commit(Batch({ONE: b"old", TWO: b"gone", odd: b""}))
    await spool.commit(Batch({ONE: b"\0new\xff"}, deleted=[TWO]))
    again = await reopen()
    assert dict(await again.records.load()) == {ONE: b"\0new\xff", odd: b""}


async def test_keys_that_only_look_alike_are_different_records(spool):
    pairs = [("job", "1"), ("job", "01"), ("job", "1 "), ("Job", "1"), ("a/b", "c"), ("a", "b/c"), ("a", "")]
    records = {RecordKey(*pair): repr(pair).encode() for pair in pairs}
    await spool.commit(Batch(records))
    assert dict(await spool.records.load()) == records


async def test_one_batch_takes_a_large_record_and_thousands_of_small_ones(spool, reopen):
    records = {RecordKey("job", str(number)): b"%d" % number for number in range(2000)} | {ONE: BLOCKS}
    await spool.commit(Batch(records))
    again = await reopen()
    assert sorted(await again.records.load()) == sorted(records.items())


async def test_removing_what_is_not_there_is_no_error(spool):
    await spool.commit(Batch({ONE: b""}))
    await spool.commit(Batch(emptied=[ONE, TWO], deleted=[TWO, TWO]))
    await spool.commit(Batch())
    assert await keys(spool) == [ONE]


async def test_counters_only_rise(spool, reopen):
    await asyncio.gather(*(spool.commit(Batch(counters={"job": value})) for value in (3, 7, 5)))
    await spool.commit(Batch(counters={"job": 6, "other": 1}))
    again = await reopen()
    assert await again.records.counters() == {"job": 7, "other": 1}


async def test_a_counter_outlives_the_records_that_it_numbered(spool, reopen):
    await spool.commit(Batch({ONE: b""}, counters={"job": 2**40}))
    await spool.commit(Batch(deleted=[ONE]))
    again = await reopen()
    await again.commit(Batch(counters={"job": 1}))
    assert await again.records.counters() == {"job": 2**40}
