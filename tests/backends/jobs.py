"""These helpers make and deliver jobs for the backends' tests."""

import asyncio
import uuid
from dataclasses import replace

import pytest

from ippserver.backends import Document, Job
from ippserver.backends.registry import open_backend

BLOCK = 1 << 20
LARGE = bytes(range(256)) * (24 * BLOCK // 256)  # more than a pipe or a loopback connection holds


def document(data=b"%PDF-1.7 page", *, kind="application/pdf", name=None, then=None):
    """Return a Document of the data. `then` is awaited after the data, before the stream ends."""

    async def chunks():
        for start in range(0, len(data), BLOCK):
            yield data[start : start + BLOCK]
        if then:
            await then()

    return Document(format=kind, name=name, size=len(data), chunks=chunks)


def job(*documents, **changes):
    usual = {"id": 7, "key": uuid.uuid4().hex, "name": "Report", "user": "ada", "printer": "inbox"}
    return Job(**{**usual, "attributes": {}, "documents": documents or (document(),), **changes})


class Attempts:
    """Attempts delivers one job, each time by a new backend as after a crash.

    It keeps what the queue would store.
    """

    def __init__(self, uri, *documents, **changes):
        self.uri, self.memo, self.warnings = uri, "", []
        self._job = job(*documents, remember=self._remember, warn=self.warn, **changes)

    async def _remember(self, memo):
        self.memo = memo

    async def warn(self, warning):
        self.warnings.append(warning)

    def deliver(self):
        return asyncio.create_task(open_backend(self.uri).deliver(replace(self._job, memo=self.memo)))

    async def withdraw(self):
        await open_backend(self.uri).withdraw(replace(self._job, memo=self.memo, documents=()))


async def damaged_spool():
    raise OSError("the spool is damaged")


async def never():
    await asyncio.Future()


async def until(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.01)


async def cancel(task):
    assert task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
