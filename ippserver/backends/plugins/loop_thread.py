"""Code that may block or ignore a cancel runs in an event loop on a daemon thread."""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar

from ..interface import JobFailedError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class ThreadCall:
    """A ThreadCall is one piece of work for a LoopThread.

    `outcome` gets a result and an error. It can be cancelled only until the work starts.
    """

    def __init__(self, work: Callable[[], Awaitable[Any]]) -> None:
        self.outcome: Future[tuple[Any, Exception | None]] = Future()
        self.task: asyncio.Task[None] | None = None
        self._work = work

    async def run(self) -> None:
        if not self.outcome.set_running_or_notify_cancel():
            return
        self.task = asyncio.current_task()
        try:
            self.outcome.set_result((await self._work(), None))
        except Exception as error:
            self.outcome.set_result((None, error))
        except GeneratorExit:
            raise
        except BaseException as error:  # on the server's loop these would pass for its own cancel or exit
            self.outcome.set_result((None, JobFailedError(f"the output gave up with {error!r}")))


class LoopThread:
    """A LoopThread runs calls on its own event loop.

    Once `retired` it takes no more, and ends when those that it has do.
    """

    def __init__(self, name: str) -> None:
        self.retired: Future[None] = Future()
        self._loop = asyncio.SelectorEventLoop()
        self._loop.set_default_executor(_DaemonThreads())
        self._tasks: set[asyncio.Task[None]] = set()
        threading.Thread(target=self._run, name=name, daemon=True).start()

    def start(self, call: ThreadCall) -> None:
        def begin() -> None:
            task = self._loop.create_task(call.run())
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

        self._loop.call_soon_threadsafe(begin)

    def cancel(self, call: ThreadCall) -> None:
        with suppress(RuntimeError):  # the loop has closed, so the call is over
            self._loop.call_soon_threadsafe(lambda: call.task and call.task.cancel())

    def retire(self) -> None:
        if not self.retired.done():
            self.retired.set_result(None)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop):
            serving = self._loop.create_task(self._serve())
            while not serving.done():
                with suppress(SystemExit, KeyboardInterrupt):  # from a task that the plug-in started
                    self._loop.run_until_complete(serving)

    async def _serve(self) -> None:
        await asyncio.wrap_future(self.retired)
        while self._tasks:
            await asyncio.wait(self._tasks)


class _DaemonThreads(ThreadPoolExecutor):
    """This executor gives each `asyncio.to_thread` a daemon thread.

    Python would not exit before an ordinary pool's threads had ended.
    """

    def submit(
        self,
        function: Callable[_Arguments, _Result],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> Future[_Result]:
        future: Future[_Result] = Future()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function(*arguments, **keywords))
                except BaseException as error:
                    future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        return future
