"""Connections are limited, so that the spool and the outputs still get file descriptors."""

import logging
import resource
from contextlib import suppress
from time import monotonic

log = logging.getLogger("ippserver")

_RESERVED = 64  # descriptors for the spool and the outputs
_SPARE = 32  # if fewer are free, then something has taken more than was reserved
_FEWEST = 8  # connections; closing these would not mend a shortage


class ConnectionLimit:
    """This says how many connections may be open.

    After a shortage of descriptors the limit is lower for `shortage_lasts` seconds.
    """

    def __init__(self, wanted: int, shortage_lasts: float) -> None:
        self._usual = self._lowered = _fit_to_file_limit(wanted)
        self._shortage_lasts = shortage_lasts
        self._lowered_until = 0.0

    def on_accepting(self, descriptor: int, connections: int) -> int:
        """Return the limit, lowering it if a new connection's descriptor shows that few are left.

        A new descriptor has the lowest number that is free, so all below it are taken.
        """
        allowed = _file_limit()
        lacking = descriptor + min(_SPARE, allowed // 4) - allowed
        if allowed != resource.RLIM_INFINITY and lacking >= 0:
            self._lowered = min(self._usual, max(_FEWEST, connections - lacking))
            self._lowered_until = monotonic() + self._shortage_lasts
        return self._lowered if monotonic() < self._lowered_until else self._usual

    def when_exhausted(self, connections: int) -> int:
        """Lower the limit because `accept` failed for want of resources, and return it."""
        return self.on_accepting(_file_limit(), connections)


def _file_limit() -> int:
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


def _fit_to_file_limit(wanted: int) -> int:
    """Raise the limit of open files if need be, and return how many of the wanted connections it allows.

    Each connection may need a second descriptor for its document.
    """
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = 2 * wanted + _RESERVED
    if 0 <= soft < needed:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed if hard < 0 else min(needed, hard), hard))
        if (soft := _file_limit()) < needed:
            wanted = max(1, (soft - min(_RESERVED, soft // 2)) // 2)
            log.warning("the limit of %d open files allows %d connections", soft, wanted)
    return wanted
