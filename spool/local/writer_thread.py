"""Runs the blocking calls of a Storage on the one thread that may make them."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from ..errors import SpoolError
from .errors import reported_as
from .storage import Storage

_T = TypeVar("_T")


class Writer:
    """A Writer is an open Storage and its thread. The thread does its work in the order given."""

    def __init__(self, storage: Storage, thread: ThreadPoolExecutor) -> None:
        self.storage = storage
        self.thread = thread

    @classmethod
    async def open(cls, folder: Path) -> Writer:
        thread = ThreadPoolExecutor(1, thread_name_prefix="spool-writer")
        opening = thread.submit(Storage, folder)
        try:
            with reported_as(f"cannot open the spool in {folder}"):
                return cls(await asyncio.wrap_future(opening), thread)
        except BaseException:
            thread.submit(_close_if_opened, opening)  # a cancelled caller does not stop the thread
            thread.shutdown(wait=False)
            raise

    async def run(self, failure: str, work: Callable[[], _T]) -> _T:
        """Run `work` on the thread. If it fails, the SpoolError's text begins with `failure`."""
        try:
            running = self.thread.submit(self.storage.run_recording_damage, work)
        except RuntimeError:  # the thread has been shut down
            raise SpoolError(f"{failure}: the spool is closed") from None
        with reported_as(failure):
            return await asyncio.wrap_future(running)

    def close(self) -> Future[None]:
        """Take no more work, and close the Storage after what is waiting."""
        closed = self.thread.submit(self.storage.close)
        self.thread.shutdown(wait=False)
        return closed


def _close_if_opened(opening: Future[Storage]) -> None:
    if not opening.cancelled() and opening.exception() is None:
        opening.result().close()
