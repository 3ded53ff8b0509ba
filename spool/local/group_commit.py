"""Lets the batches that wait for the writer thread share one `Storage.commit`, and so one sync."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress

from ..batch import Batch

_Entry = tuple[Batch, asyncio.Future[None]]


class GroupCommitter:
    """A GroupCommitter queues batches on the event loop and commits them in groups on the writer thread.

    The writer takes each group by itself, so it does not wait for a busy event loop to hand one over.
    """

    def __init__(self, writer: Executor, commit: Callable[[list[Batch]], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._writer = writer
        self._commit = commit
        self._waiting: deque[_Entry] = deque()
        self._is_scheduled = False
        self._last_size = 0

    def submit(self, batch: Batch) -> asyncio.Future[None]:
        done = self._loop.create_future()
        self._waiting.append((batch, done))
        if not self._is_scheduled:
            self._schedule()
        return done

    def flush(self) -> None:
        """Commit all that is waiting. Call it on the writer thread."""
        while self._waiting:
            self._commit_group(self._next_group())

    def _schedule(self) -> None:
        self._is_scheduled = True
        self._writer.submit(self._commit_next_group)

    def _commit_next_group(self) -> None:
        """Commit one group only, so that reads get their turn under any load."""
        self._is_scheduled = False  # first, or a batch that is added just now could be left waiting
        if self._waiting:
            self._commit_group(self._next_group())
        if self._waiting and not self._is_scheduled:
            with suppress(RuntimeError):  # the spool is closing, which commits the rest
                self._schedule()

    def _next_group(self) -> list[_Entry]:
        """Take the next group, sized so that clients that wait for replies settle into two equal groups.

        The loop then serves one while the other is written. With one large group, each would wait in turn.
        """
        waiting = len(self._waiting)
        self._last_size = min(waiting, (waiting + self._last_size + 1) // 2)
        return [self._waiting.popleft() for _ in range(self._last_size)]

    def _commit_group(self, group: list[_Entry]) -> None:
        failure = None
        try:
            self._commit([batch for batch, _ in group])
        except Exception as error:
            failure = error
        if failure and len(group) > 1:  # one batch that cannot be written must not fail the others
            for entry in group:
                self._commit_group([entry])
        else:
            self._loop.call_soon_threadsafe(_resolve_futures, group, failure)


def _resolve_futures(group: list[_Entry], failure: Exception | None) -> None:
    for _, done in group:
        if done.cancelled():
            continue
        if failure:
            done.set_exception(failure)
        else:
            done.set_result(None)
