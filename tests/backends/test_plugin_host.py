import asyncio
import gc
import threading
from dataclasses import replace

import pytest

from ippserver.backends import Backend, JobFailedError
from ippserver.backends.plugins.host import isolated
from tests.backends.jobs import LARGE, cancel, document, job, until


@pytest.fixture(autouse=True)
def short_grace(monkeypatch):
    monkeypatch.setattr("ippserver.backends.plugins.host._GRACE_SECONDS", 0.05)


@pytest.fixture
def gate():
    yield (gate := threading.Event())
    gate.set()


def wrapped(**members):
    return isolated(type("PlugIn", (Backend,), members)("x://y"), "x://y")


async def test_a_plug_in_keeps_one_thread_and_its_job_stays_on_the_server_s():
    here, seen, memos = threading.current_thread(), [], []

    async def remember(memo):
        memos.append((memo, threading.current_thread()))

    async def deliver(self, job):
        data = b"".join([chunk async for chunk in job.documents[0].chunks()])
        await job.remember(str(len(data)))
        seen.append((threading.current_thread(), data == LARGE, self.state_dir))

    backend = wrapped(
        deliver=deliver, withdraw=deliver, formats=("a/b",), capabilities={"c": 1}, time_limit=5
    )
    backend.state_dir = "folder"
    await backend.deliver(job(document(LARGE), remember=remember))
    await backend.withdraw(job(document(LARGE), remember=remember))
    [(thread, *rest)] = set(seen)
    assert (thread is not here, thread.daemon, rest) == (True, True, [True, "folder"])
    assert memos == [(str(len(LARGE)), here)] * 2
    assert (backend.formats, backend.capabilities, backend.time_limit) == (("a/b",), {"c": 1}, 5)
    assert backend.describe.__func__ is Backend.describe
    del backend
    gc.collect()
    await until(lambda: not thread.is_alive())


async def test_an_abandoned_plug_in_cannot_touch_its_job_and_its_thread_ends_when_it_does(gate):
    threads, errors, memos = [], [], []

    async def remember(memo):
        memos.append(memo)

    async def deliver(self, job):
        threads.append(threading.current_thread())
        gate.wait()
        try:
            await job.remember("late")
        except JobFailedError as error:
            errors.append(str(error))

    task = asyncio.create_task(wrapped(deliver=deliver).deliver(job(remember=remember)))
    await until(lambda: threads)
    await cancel(task)
    gate.set()
    await until(lambda: not threads[0].is_alive())
    assert (errors, memos) == (["this delivery is over"], [])


async def test_a_job_that_waits_behind_a_stuck_describe_moves_to_a_new_thread(gate):
    calls = []

    async def describe(self):
        calls.append("describe")
        gate.wait()

    async def deliver(self, job):
        calls.append("deliver")

    backend = wrapped(deliver=deliver, describe=describe)
    asking = asyncio.create_task(backend.describe())
    await until(lambda: calls)
    delivering = asyncio.create_task(backend.deliver(job()))
    await cancel(asking)
    await asyncio.wait_for(delivering, 20)
    assert calls == ["describe", "deliver"]


async def test_a_document_that_is_left_half_read_is_closed():
    closed = []

    async def chunks():
        try:
            yield b"a"
            yield b"b"
        finally:
            closed.append(True)

    async def deliver(self, job):
        self.kept = job.documents[0].chunks()
        await anext(self.kept)

    backend = wrapped(deliver=deliver)
    await backend.deliver(job(replace(document(), chunks=chunks)))
    assert closed == [True]
