"""One Printer's Jobs, in the order in which they will be processed."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import chain

from .codes import JobState
from .job import INCOMING, Job

_Key = tuple[float, tuple[int, ...], int]


class Lane(IntEnum):
    ACTIVE = 0
    READY = 1
    INCOMING = 2
    HELD = 3
    FINISHED = 4


UNFINISHED_LANES = tuple(Lane)[:-1]
_LANES = {
    JobState.PROCESSING: Lane.ACTIVE,
    JobState.PENDING: Lane.READY,
    JobState.PENDING_HELD: Lane.HELD,
    JobState.PROCESSING_STOPPED: Lane.HELD,
}


def _place(job: Job) -> tuple[Lane, _Key]:
    if job.finished_at is not None:
        return Lane.FINISHED, (job.finished_at, (), job.id)
    lane = _LANES[job.state]
    if lane == Lane.READY and INCOMING in job.reasons:
        lane = Lane.INCOMING
    return lane, (-job.priority, job.position, job.id)


class Lineup:
    def __init__(self) -> None:
        self._lanes: list[list[_Key]] = [[] for _ in Lane]
        self.unfinished = 0

    def add(self, job: Job) -> None:
        lane, key = _place(job)
        insort(self._lanes[lane], key)
        self.unfinished += lane != Lane.FINISHED

    def remove(self, job: Job) -> None:
        lane, key = _place(job)
        del self._lanes[lane][bisect_left(self._lanes[lane], key)]
        self.unfinished -= lane != Lane.FINISHED

    def first(self, lane: Lane) -> int | None:
        keys = self._lanes[lane]
        return keys[0][2] if keys else None

    def each(self, lane: Lane) -> Iterator[int]:
        """No snapshot: nothing may change meanwhile."""
        return (key[2] for key in self._lanes[lane])

    def ids(self, lanes: Iterable[Lane] = Lane) -> Iterator[int]:
        """A snapshot. Finished Jobs come newest first (RFC 8011 section 4.2.6.2)."""
        copies = [self._lanes[lane][:: -1 if lane == Lane.FINISHED else 1] for lane in lanes]
        return (key[2] for key in chain.from_iterable(copies))

    def ahead_of(self, job: Job) -> int:
        lane, key = _place(job)
        if lane == Lane.FINISHED:
            return 0
        return sum(map(len, self._lanes[:lane])) + bisect_left(self._lanes[lane], key)
