"""The throttle slows the guessing of passwords.

Each address and each account has a back-off, which a wrong password lengthens. Attempts take turns, and wait
out first the address's back-off and then the account's. The wait comes before the check, and a right password
waits too: so neither guessing in parallel nor hanging up on a slow answer gains anything.

An account at an address from which it has logged in has a back-off of its own instead, so that guesses from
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


class ThrottleLimits(NamedTuple):
    """These set how delays grow, and how much the throttle remembers. Times are in seconds."""

    free_failures: int = 5
    first_delay: float = 0.25  # doubles with each further failure
    longest_by_address: float = 8
    longest_by_account: float = 2
    forget_after: float = 600
    longest_wait: float = 20
    most_waiting: int = 64  # attempts at one back-off
    slots: int = 16384  # back-offs of each kind, and remembered logins


class ThrottledError(Exception):
    """The attempt would have to wait too long, or too many are waiting already."""


@dataclass(slots=True)
class _Backoff:
    """A back-off records the failures of an address or an account, and when its next attempt may begin."""

    failures: int = 0
    failed_at: float = 0
    not_before: float = 0
    waiting: int = 0
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)


@dataclass(slots=True)
class Attempt:
    """An Attempt tells the throttle how a log-in went. Set `succeeded` once the password has been checked."""

    succeeded: bool | None = None


class Throttle:
    """The Throttle delays attempts to log in, by address and by account."""

    def __init__(self, limits: ThrottleLimits | None = None) -> None:
        self._limits = limits or ThrottleLimits()
        self._key = secrets.token_bytes(16)
        self._backoffs: defaultdict[tuple[str, int], _Backoff] = defaultdict(_Backoff)
        self._known_logins: OrderedDict[tuple[str, str], None] = OrderedDict()

    def __len__(self) -> int:
        return len(self._backoffs) + len(self._known_logins)

    @asynccontextmanager
    async def attempt(self, name: str, peer: str) -> AsyncIterator[Attempt]:
        """Wait until the password may be checked, and afterwards record the result. Raises ThrottledError."""
        network = network_of(peer)
        backoffs = self._backoffs_for(name, network)
        attempt = Attempt()
        async with AsyncExitStack() as held:
            try:
                async with asyncio.timeout(self._limits.longest_wait):
                    for backoff, _ in backoffs:
                        await self._wait_for(backoff, held)
            except TimeoutError:
                raise ThrottledError from None
            yield attempt
            if attempt.succeeded:
                self._record_login(name, network)
            elif attempt.succeeded is False:
                for backoff, longest in backoffs:
                    self._record_failure(backoff, longest)

    def _backoffs_for(self, name: str, network: str) -> list[tuple[_Backoff, float]]:
        """Return the back-offs that apply, each with its longest delay."""
        if (name, network) in self._known_logins:
            return [(self._backoff("login", f"{name}:{network}"), self._limits.longest_by_account)]
        return [
            (self._backoff("address", network), self._limits.longest_by_address),
            (self._backoff("account", name), self._limits.longest_by_account),
        ]

    def _backoff(self, kind: str, key: str) -> _Backoff:
        # Keys share a fixed number of slots: were old ones evicted, a flood could wipe its own record.
        digest = hashlib.blake2s(key.encode(errors="surrogatepass"), key=self._key, digest_size=8).digest()
        return self._backoffs[kind, int.from_bytes(digest) % self._limits.slots]

    async def _wait_for(self, backoff: _Backoff, held: AsyncExitStack) -> None:
        """Take the back-off's lock, which `held` keeps, and wait out its delay."""
        if backoff.waiting >= self._limits.most_waiting:
            raise ThrottledError
        backoff.waiting += 1
        try:
            await held.enter_async_context(backoff.lock)
            # Only the holder of the lock changes `not_before`, so one sleep is enough.
            if (left := backoff.not_before - time.monotonic()) > 0:
                await asyncio.sleep(left)
        finally:
            backoff.waiting -= 1

    def _record_failure(self, backoff: _Backoff, longest: float) -> None:
        now = time.monotonic()
        backoff.failures = 1 if now - backoff.failed_at > self._limits.forget_after else backoff.failures + 1
        backoff.failed_at = now
        if (excess := backoff.failures - self._limits.free_failures) > 0:
            backoff.not_before = now + min(self._limits.first_delay * 2 ** min(excess - 1, 32), longest)

    def _record_login(self, name: str, network: str) -> None:
        self._known_logins[name, network] = None
        self._known_logins.move_to_end((name, network))
        if len(self._known_logins) > self._limits.slots:
            self._known_logins.popitem(last=False)
