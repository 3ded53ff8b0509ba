"""The server calls a plug-in only through a wrapper, which runs it on a thread of its own."""

import asyncio
import logging
import weakref
from collections.abc import Awaitable, Callable, Mapping
from contextlib import aclosing
from pathlib import Path
from typing import Any, TypeVar, cast

from ..interface import Backend, DeliveryInterruptedError, Job, OutputUnavailableError, has_own_describe
from ..outcomes import JobDeferredError
from .job_proxy import JobProxy
from .loop_thread import LoopThread, ThreadCall

_GRACE_SECONDS = 3

_Result = TypeVar("_Result")
_log = logging.getLogger("ippserver.backends.isolation")  # as released: the JSON log shows it


def isolated(plug_in: Backend, uri: str) -> Backend:
    """Wrap the plug-in. The wrapper overrides `describe` only if the plug-in does."""
    return (_IsolatedDescribing if has_own_describe(plug_in) else _Isolated)(plug_in, uri)


class _Isolated(Backend):
    """An _Isolated passes each call to the plug-in's thread, and replaces a thread that is stuck."""

    def __init__(self, plug_in: Backend, uri: str) -> None:
        super().__init__(uri)
        vars(self).update(
            formats=plug_in.formats, capabilities=plug_in.capabilities, time_limit=plug_in.time_limit
        )
        self._plug_in = plug_in
        self._name = type(plug_in).__name__
        self._thread: LoopThread | None = None
        self._calls: set[ThreadCall] = set()

    @property
    def state_dir(self) -> Path | None:
        return self._plug_in.state_dir

    @state_dir.setter
    def state_dir(self, folder: Path | None) -> None:
        self._plug_in.state_dir = folder

    async def deliver(self, job: Job) -> None:
        async with aclosing(JobProxy(job)) as proxy:
            try:
                await self._call(lambda: self._plug_in.deliver(proxy.job))
            except OutputUnavailableError as error:
                if isinstance(error, DeliveryInterruptedError) or not proxy.was_read:
                    raise
                raise JobDeferredError(
                    str(error), reason=error.reason, retry_after=error.retry_after
                ) from error

    async def withdraw(self, job: Job) -> None:
        async with aclosing(JobProxy(job)) as proxy:
            await self._call(lambda: self._plug_in.withdraw(proxy.job))

    async def _call(self, work: Callable[[], Awaitable[_Result]]) -> _Result:
        thread, call = self._working_thread(), ThreadCall(work)
        ended = asyncio.wrap_future(call.outcome)
        thread.start(call)
        self._calls.add(call)
        try:
            await asyncio.wait([ended])
        except asyncio.CancelledError:
            await self._stop(thread, call, ended)
            raise
        finally:
            self._calls.remove(call)
        if call.outcome.cancelled():  # it was still waiting behind a call that is stuck
            return await self._call(work)
        result, error = ended.result()
        if error:
            raise error
        return cast(_Result, result)

    async def _stop(self, thread: LoopThread, call: ThreadCall, ended: asyncio.Future[Any]) -> None:
        """Cancel the call, and abandon its thread if it does not end in time."""
        if call.outcome.cancel():
            if len(self._calls) == 1:  # no other call explains why it never started
                thread.retire()
            return
        thread.cancel(call)
        try:
            await asyncio.wait([ended], timeout=_GRACE_SECONDS)
        finally:
            if not call.outcome.done():
                _log.warning(
                    "the plug-in %s does not stop when cancelled; its thread is abandoned", self._name
                )
                thread.retire()
                for other in self._calls:
                    other.outcome.cancel()  # those that have not started move to a new thread

    def _working_thread(self) -> LoopThread:
        if self._thread is None or self._thread.retired.done():
            self._thread = LoopThread(f"plug-in {self._name}")
            weakref.finalize(self, self._thread.retire).atexit = False
        return self._thread


class _IsolatedDescribing(_Isolated):
    """An _IsolatedDescribing wraps a plug-in that has its own `describe`."""

    async def describe(self) -> Mapping[str, Any] | None:
        return await self._call(self._plug_in.describe)
