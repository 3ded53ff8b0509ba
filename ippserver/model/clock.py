"""A Printer's two kinds of time: dates, and seconds since it started (RFC 8011 section 5.3.14)."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache

from ..wire import DateTime


class Clock:
    """`now` is Unix time, for what is stored. `steady` never jumps, and is for time-outs."""

    def __init__(self, now: Callable[[], float], steady: Callable[[], float]) -> None:
        self.now = now
        self.steady = steady
        self._started = now()
        self._steady_start = steady()

    def up_time(self) -> int:
        return int(self.steady() - self._steady_start) + 1

    def up_time_at(self, moment: float) -> int:
        """0 for what happened before this start."""
        return min(int(moment - self._started) + 1, self.up_time()) if moment >= self._started else 0


def date_time(moment: float) -> DateTime:
    return _date_time(int(moment))


@lru_cache(maxsize=1024)
def _date_time(second: int) -> DateTime:
    return DateTime.from_datetime(datetime.fromtimestamp(second, UTC))
