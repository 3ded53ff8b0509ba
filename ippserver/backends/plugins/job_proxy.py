"""A job's documents and memo belong to the server's loop, so a plug-in's thread uses them through a proxy."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ..interface import Document, Job, JobFailedError

_Result = TypeVar("_Result")
_OVER = "this delivery is over"


class JobProxy:
    """A JobProxy offers `job`, a copy of a Job that another thread may use.

    It is made and closed on the server's loop. Once it is closed, a plug-in that runs on cannot touch the
    job.
    """

    def __init__(self, job: Job) -> None:
        self._loop = asyncio.get_running_loop()
        self._streams: set[AsyncIterator[bytes]] = set()
        self._calls: set[asyncio.Task[Any]] = set()
        self._closed = False
        self.job = replace(
            job,
            documents=tuple(replace(one, chunks=partial(self._chunks, one)) for one in job.documents),
            remember=lambda memo: self._on_server_loop(partial(job.remember, memo)),
            warn=lambda warning: self._on_server_loop(partial(job.warn, warning)),
        )

    @property
    def was_read(self) -> bool:
        """Return whether the plug-in has begun to read a document."""
        return bool(self._streams)

    async def aclose(self) -> None:
        self._closed = True
        if self._calls:
            await asyncio.wait(self._calls)
        for stream in self._streams:
            if isinstance(stream, AsyncGenerator):
                await stream.aclose()

    async def _chunks(self, document: Document) -> AsyncIterator[bytes]:
        stream = await self._on_server_loop(partial(self._open, document))
        while (chunk := await self._on_server_loop(lambda: anext(stream, None))) is not None:
            yield chunk

    async def _open(self, document: Document) -> AsyncIterator[bytes]:
        self._streams.add(stream := document.chunks())
        return stream

    async def _on_server_loop(self, call: Callable[[], Awaitable[_Result]]) -> _Result:
        if self._closed:
            raise JobFailedError(_OVER)
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(self._run(call), self._loop))

    async def _run(self, call: Callable[[], Awaitable[_Result]]) -> _Result:
        task = asyncio.current_task()
        if self._closed or task is None:
            raise JobFailedError(_OVER)
        self._calls.add(task)
        task.add_done_callback(self._calls.discard)
        return await call()
