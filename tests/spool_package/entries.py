"""Short ways to put entries into a spool and get them out."""

import asyncio
import random
import sqlite3
from contextlib import asynccontextmanager, closing

from spool import BLOCK_SIZE, Batch, DamagedDocumentError, RecordKey
from spool.local import LocalSpool
from spool.local.upload import MAX_INLINE_SIZE

ONE, TWO, THREE = (RecordKey("job", name) for name in "123")
LITTLE = b"a small document"
LARGE = random.Random(1).randbytes(MAX_INLINE_SIZE + 1)
BLOCKS = random.Random(2).randbytes(2 * BLOCK_SIZE + 17)


@asynccontextmanager
async def opened(folder):
    spool = await LocalSpool.open(folder)
    try:
        yield spool
    finally:
        await spool.close()


async def receive(spool, content):
    upload = spool.documents.upload()
    try:
        for at in range(0, len(content), 65536):
            await upload.write(content[at : at + 65536])
        return await upload.finish()
    except BaseException:
        await upload.discard()
        raise


async def store(spool, key, *contents):
    """Commit a record with these documents, and return their names."""
    documents = [await receive(spool, content) for content in contents]
    await spool.commit(Batch({key: b"body"}, [(key, document) for document in documents]))
    return [document.name for document in documents]


async def read(spool, name):
    return b"".join([block async for block in spool.documents.read(name)])


async def is_absent(spool, name):
    try:
        await read(spool, name)
    except DamagedDocumentError:
        return True
    return False


async def keys(spool):
    return sorted(record.key for record in await spool.records.load())


def files(folder):
    return sorted(path.name for path in (folder / "documents").iterdir())


def contents(place):
    return {path.name: path.read_bytes() for path in place.rglob("*") if path.is_file()}


def tamper(folder, statement):
    with closing(sqlite3.connect(folder / "spool.db", isolation_level=None)) as connection:
        connection.execute(statement)


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.005)
