"""Completed Jobs are totalled by day, Printer and user.

The totals are committed with the Jobs, and outlive them.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from msgspec import Struct

from spool import Batch, RecordKey

from ...model.codes import JobState
from ...model.jobs.job import Job
from .records import pack

USAGE = "usage"


class Usage(Struct, frozen=True):
    """A Usage is what one user printed on one Printer in one day.

    The field names are the storage format. `uncounted` are the Jobs whose pages are not known.
    """

    day: str  # in the server's time zone
    printer: str
    user: str
    jobs: int = 0
    impressions: int = 0
    sheets: int = 0
    uncounted: int = 0

    @property
    def key(self) -> RecordKey:
        return RecordKey(USAGE, f"{self.day} {self.printer} {self.user}")

    def plus(self, other: "Usage", times: int = 1) -> "Usage":
        return Usage(
            self.day,
            self.printer,
            self.user,
            self.jobs + times * other.jobs,
            self.impressions + times * other.impressions,
            self.sheets + times * other.sheets,
            self.uncounted + times * other.uncounted,
        )


class Totals:
    """Totals keeps every Usage in memory, so that a commit can write the new sum without a read."""

    def __init__(self) -> None:
        self._totals: dict[RecordKey, Usage] = {}

    def restore(self, stored: Iterable[Usage]) -> None:
        self._totals = {usage.key: usage for usage in stored}

    @contextmanager
    def adding(self, changes: Iterable[tuple[Job, Job | None]], batch: Batch) -> Iterator[None]:
        """Add to the batch what these changes add to the totals, and take that back if the block fails."""
        added = []
        for before, after in changes:
            # Neither pruning nor Restart-Job takes anything away.
            if after and after.state == JobState.COMPLETED:
                if before.state != JobState.COMPLETED:
                    added.append(_usage_of(after))
                elif before.counts != after.counts:
                    added.append(_usage_of(after).plus(_usage_of(before), -1))
        for usage in added:
            batch.records[usage.key] = pack(self._add(usage, 1))
        try:
            yield
        except Exception:
            for usage in added:
                self._add(usage, -1)
            raise

    def _add(self, usage: Usage, times: int) -> Usage:
        so_far = self._totals.get(usage.key) or Usage(usage.day, usage.printer, usage.user)
        total = self._totals[usage.key] = so_far.plus(usage, times)
        return total


def _usage_of(job: Job) -> Usage:
    day = date.fromtimestamp(job.finished_at or 0).isoformat()
    impressions, sheets = (job.counts.all_impressions, job.counts.sheets) if job.counts else (None, None)
    if not job.documents:
        impressions = 0
    return Usage(day, job.printer, job.owner.name, 1, impressions or 0, sheets or 0, int(impressions is None))
