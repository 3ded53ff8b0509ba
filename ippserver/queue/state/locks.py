"""Each Job or Printer takes one change at a time, while changes to different ones commit together."""

import asyncio
from collections.abc import AsyncIterator, Collection, Hashable
from contextlib import asynccontextmanager


class KeyedLocks:
    """KeyedLocks has a lock for every key, and keeps in memory only those that are held."""

    def __init__(self) -> None:
        self._held: dict[Hashable, asyncio.Event] = {}

    def holds(self, key: Hashable) -> bool:
        return key in self._held

    @asynccontextmanager
    async def on(self, keys: Collection[Hashable]) -> AsyncIterator[None]:
        """Hold the locks of these keys.

        All are taken at once, so two callers cannot each wait for the other.
        """
        while taken := next((self._held[key] for key in keys if key in self._held), None):
            await taken.wait()
        released = asyncio.Event()
        self._held.update(dict.fromkeys(keys, released))
        try:
            yield
        finally:
            for key in keys:
                self._held.pop(key, None)
            released.set()
