"""Run as a child process on a folder. Each scenario prints what happened and dies with the spool open."""

import asyncio
import os
import sys
from itertools import count
from pathlib import Path

from spool import Batch, RecordKey, SpoolError
from spool.local import LocalSpool
from tests.spool_package.entries import BLOCKS, LARGE, LITTLE, ONE, TWO, files, keys, read, store


async def attempt(work):
    try:
        await work
    except SpoolError as error:
        print(type(error).__name__, flush=True)
        return False
    return True


async def two_jobs(spool, folder):
    for key in (ONE, TWO):
        if await attempt(store(spool, key, LITTLE, LARGE)):
            print("acknowledged", flush=True)


async def just_open(spool, folder):
    print("opened", flush=True)


async def fill_the_disk(spool, folder):
    await spool.disk.allocate_reserve()
    names = await store(spool, ONE, LITTLE, LARGE)
    await attempt(store(spool, TWO, BLOCKS))
    assert files(folder) == names[1:]

    stored = [ONE]
    for number in count():
        key = RecordKey("filler", str(number))
        if not await attempt(store(spool, key, LARGE[:50_000])):
            break
        stored.append(key)
    assert await keys(spool) == sorted(stored)
    assert [await read(spool, name) for name in names] == [LITTLE, LARGE]

    await spool.disk.measure_free_space()
    before = spool.disk.free_space
    await spool.commit(Batch(deleted=[ONE]))
    assert spool.disk.free_space > before
    await store(spool, TWO, LITTLE)
    print("recovered", flush=True)


async def main(scenario, folder):
    await globals()[scenario](await LocalSpool.open(folder), folder)
    os._exit(0)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], Path(sys.argv[2])))
