"""Each test here runs on every kind of spool, and uses nothing but `spool.interface`.

To hold a new kind to the contract, add to KINDS a function that returns how to open it on one storage.
"""

from functools import partial

import pytest

from spool.local import LocalSpool
from tests.spool_package.memory import Memory, MemorySpool


def local(tmp_path):
    return partial(LocalSpool.open, tmp_path / "spool")


def in_memory(_):
    memory = Memory()

    async def open_spool():
        return MemorySpool(memory)

    return open_spool


KINDS = [local, in_memory]


@pytest.fixture(params=KINDS)
async def reopen(request, tmp_path):
    """`await reopen()` closes the spool that is open, if any, and opens another on the same storage."""
    open_spool, spools = request.param(tmp_path), []

    async def reopen():
        if spools:
            await spools.pop().close()
        spools.append(await open_spool())
        return spools[0]

    yield reopen
    for spool in spools:
        await spool.close()


@pytest.fixture
async def spool(reopen):
    return await reopen()
