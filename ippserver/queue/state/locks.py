"""One change at a time to each Job or Printer, while changes to different ones commit together."""

import asyncio
from collections.abc import AsyncIterator, Collection, Hashable
from contextlib import asynccontextmanager


class KeyedLocks:
    def __init__(self) -> None:
        self._held: dict[Hashable, asyncio.Event] = {}

    def holds(self, key: Hashable) -> bool:
        return key in self._held

    @asynccontextmanager
    async def on(self, keys: Collection[Hashable]) -> AsyncIterator[None]:
        """All are taken at once, so two claimants cannot each wait for the other."""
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
