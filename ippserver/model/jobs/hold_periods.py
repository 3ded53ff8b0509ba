"""job-hold-until can name a time of day (RFC 8011 section 5.2.2), which is in the server's time zone."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import datetime, time, timedelta
from typing import NamedTuple

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CLOCK = r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)"
_PERIOD = re.compile(rf"(?:([a-z,]+) )?{_CLOCK}-{_CLOCK}")


class Period(NamedTuple):
    """A Period is a stretch of time that recurs on some days of the week, such as the night."""

    weekdays: frozenset[int]  # on which it begins
    start: timedelta
    length: timedelta

    @classmethod
    def parse(cls, text: str) -> Period:
        found = _PERIOD.fullmatch(text.strip().lower())
        days = found[1].split(",") if found and found[1] else _DAYS
        if not found or not set(days) <= set(_DAYS):
            raise ValueError(f'write a period such as "18:00-06:00" or "sat,sun 00:00-24:00", not {text!r}')
        start, end = (timedelta(hours=int(found[at]), minutes=int(found[at + 1])) for at in (2, 4))
        length = end - start if end > start else end - start + timedelta(days=1)
        return cls(frozenset(map(_DAYS.index, days)), start, length)

    def next_start(self, now: float) -> float | None:
        """Return the Unix time at which the period next begins, or None if `now` is within it."""
        moment = datetime.fromtimestamp(now)
        midnight = datetime.combine(moment, time())
        days = (midnight + timedelta(days=offset) for offset in range(-1, 9))
        starts = (day + self.start for day in days if day.weekday() in self.weekdays)
        start = next(start for start in starts if moment < start + self.length)
        return start.timestamp() if start > moment else None


STANDARD_PERIODS: Mapping[str, Period] = {
    "day-time": Period.parse("06:00-18:00"),
    "evening": Period.parse("18:00-24:00"),
    "night": Period.parse("22:00-06:00"),
    "second-shift": Period.parse("16:00-24:00"),
    "third-shift": Period.parse("00:00-08:00"),
    "weekend": Period.parse("sat,sun 00:00-24:00"),
}
