"""Slows the guessing of passwords.

An attempt waits in line at the gate of its address and then at that of its account, and a wrong password
shuts both for a while. The wait comes before the check, and a right password waits too: so neither
guessing in parallel nor hanging up on a slow answer gains anything.

An account at an address from which it has logged in has a gate of its own instead, so that guesses from
elsewhere cannot keep it out.
"""

import asyncio
import hashlib
import secrets
import time
from collections import OrderedDict, defaultdict
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.networks import network_of


class Pace(NamedTuple):
    """Times are in seconds."""

    free_failures: int = 5
    first_delay: float = 0.25  # doubles with each further failure
    longest_by_address: float = 8
    longest_by_account: float = 2
    forget_after: float = 600
    longest_wait: float = 20
    longest_line: int = 64
    slots: int = 16384  # gates of each kind, and remembered logins


class ThrottledError(Exception):
    """The attempt did not get its turn."""


@dataclass(slots=True)
class _Gate:
    failures: int = 0
    last_failure: float = 0
    opens: float = 0
    waiting: int = 0
    line: asyncio.Lock = field(default_factory=asyncio.Lock)


@dataclass(slots=True)
class Turn:
    """Set `right` once the password has been checked."""

    right: bool | None = None


class Throttle:
    def __init__(self, pace: Pace | None = None) -> None:
        self._pace = pace or Pace()
        self._key = secrets.token_bytes(16)
        self._gates: defaultdict[tuple[str, int], _Gate] = defaultdict(_Gate)
        self._familiar: OrderedDict[tuple[str, str], None] = OrderedDict()

    def __len__(self) -> int:
        return len(self._gates) + len(self._familiar)

    @asynccontextmanager
    async def turn(self, name: str, peer: str) -> AsyncIterator[Turn]:
        """Raises ThrottledError."""
        network = network_of(peer)
        gates = self._gates_for(name, network)
        turn = Turn()
        async with AsyncExitStack() as held:
            try:
                async with asyncio.timeout(self._pace.longest_wait):
                    for gate, _ in gates:
                        await self._enter(gate, held)
            except TimeoutError:
                raise ThrottledError from None
            yield turn
            if turn.right:
                self._remember(name, network)
            elif turn.right is False:
                for gate, longest in gates:
                    self._shut(gate, longest)

    def _gates_for(self, name: str, network: str) -> list[tuple[_Gate, float]]:
        if (name, network) in self._familiar:
            return [(self._gate("login", f"{name}:{network}"), self._pace.longest_by_account)]
        return [
            (self._gate("address", network), self._pace.longest_by_address),
            (self._gate("account", name), self._pace.longest_by_account),
        ]

    def _gate(self, kind: str, key: str) -> _Gate:
        # Keys share a fixed number of slots: were old ones evicted, a flood could wipe its own record.
        mixed = hashlib.blake2s(key.encode(errors="surrogatepass"), key=self._key, digest_size=8).digest()
        return self._gates[kind, int.from_bytes(mixed) % self._pace.slots]

    async def _enter(self, gate: _Gate, held: AsyncExitStack) -> None:
        if gate.waiting >= self._pace.longest_line:
            raise ThrottledError
        gate.waiting += 1
        try:
            await held.enter_async_context(gate.line)
            if (left := gate.opens - time.monotonic()) > 0:  # only the holder of the line moves `opens`
                await asyncio.sleep(left)
        finally:
            gate.waiting -= 1

    def _shut(self, gate: _Gate, longest: float) -> None:
        now = time.monotonic()
        gate.failures = 1 if now - gate.last_failure > self._pace.forget_after else gate.failures + 1
        gate.last_failure = now
        if (excess := gate.failures - self._pace.free_failures) > 0:
            gate.opens = now + min(self._pace.first_delay * 2 ** min(excess - 1, 32), longest)

    def _remember(self, name: str, network: str) -> None:
        self._familiar[name, network] = None
        self._familiar.move_to_end((name, network))
        if len(self._familiar) > self._pace.slots:
            self._familiar.popitem(last=False)
