"""Digest nonces expire, and each of their counts is accepted once, so a request cannot be replayed.

A nonce is its time of issue, a salt and a signature, so issuing one stores nothing. It is remembered
only once it has come back with a right password.
"""

import hmac
import re
import secrets
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple

LIFETIME = 300  # seconds
WINDOW = 256  # how far a count may lag behind the highest, as requests overtake each other

_FORM = re.compile(r"[0-9a-f]{64}")
_WHOLE_WINDOW = (1 << WINDOW) - 1


class _Counts(NamedTuple):
    """This records which counts of one nonce have been used, as a sliding window."""

    highest: int = 0
    taken: int = 1  # bit n stands for the count `highest - n`; counting starts at 1


_USED_UP = _Counts(1 << 32, _WHOLE_WINDOW)


class Nonces:
    """This issues nonces, and remembers the counts used with at most `capacity` of them."""

    def __init__(self, clock: Callable[[], float] = time.monotonic, capacity: int = 16384) -> None:
        self._clock = clock
        self._start = clock()
        self._capacity = capacity
        self._key = secrets.token_bytes(32)
        self._used: OrderedDict[str, _Counts] = OrderedDict()
        self._forgotten_until = -1  # a nonce this old that is not in `_used` may have been used

    def __len__(self) -> int:
        return len(self._used)

    def issue(self) -> str:
        body = f"{self._microseconds():016x}{secrets.token_hex(8)}"
        return body + self._signature(body)

    def accepts(self, nonce: str, count: int | None) -> bool:
        """Tell whether the nonce is ours and fresh, and the count unused.

        With no count, a nonce is good once.
        """
        if not _FORM.fullmatch(nonce) or not hmac.compare_digest(nonce[32:], self._signature(nonce[:32])):
            return False
        if self._expired(nonce) or (nonce not in self._used and _issued(nonce) <= self._forgotten_until):
            return False
        if count is None:
            return nonce not in self._used
        highest, taken = self._used.get(nonce, _Counts())
        return count > highest or (highest - count < WINDOW and not taken >> (highest - count) & 1)

    def spend(self, nonce: str, count: int | None) -> None:
        """Mark the count as used. Call it only for what `accepts` has just passed."""
        highest, taken = self._used.get(nonce, _Counts())
        if count is None:
            self._used[nonce] = _USED_UP
        elif count > highest:
            self._used[nonce] = _Counts(count, (taken << min(count - highest, WINDOW) | 1) & _WHOLE_WINDOW)
        else:
            self._used[nonce] = _Counts(highest, taken | 1 << (highest - count))
        while len(self._used) > self._capacity or (self._used and self._expired(next(iter(self._used)))):
            oldest, _ = self._used.popitem(last=False)
            self._forgotten_until = max(self._forgotten_until, _issued(oldest))

    def _expired(self, nonce: str) -> bool:
        return self._microseconds() - _issued(nonce) > LIFETIME * 1_000_000

    def _microseconds(self) -> int:
        return int((self._clock() - self._start) * 1_000_000)

    def _signature(self, body: str) -> str:
        return hmac.digest(self._key, body.encode(), "sha256")[:16].hex()


def _issued(nonce: str) -> int:
    return int(nonce[:16], 16)
