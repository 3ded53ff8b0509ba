"""One Printer's Jobs, in the order in which they will be processed."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import chain
from operator import itemgetter

from ..attributes.syntax import MAX
from ..codes import JobState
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

    def ids(self, lanes: Iterable[Lane] = Lane, most: int = MAX) -> Iterator[int]:
        """A snapshot of the first `most` in each lane. Finished Jobs come newest first."""
        copies = [
            self._lanes[lane][: -most - 1 : -1] if lane == Lane.FINISHED else self._lanes[lane][:most]
            for lane in lanes
        ]
        return map(itemgetter(2), chain.from_iterable(copies))

    def ahead_of(self, job: Job) -> int:
        lane, key = _place(job)
        if lane == Lane.FINISHED:
            return 0
        return sum(map(len, self._lanes[:lane])) + bisect_left(self._lanes[lane], key)
