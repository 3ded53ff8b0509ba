"""Each Printer keeps its Jobs in the order in which they will be processed."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import chain
from operator import itemgetter

from ..attributes.syntax import MAX
from ..codes import JobState
from .job import INCOMING, Job

_Key = tuple[float, tuple[int, ...], int]


class Bucket(IntEnum):
    """A Bucket is one part of a JobQueue. Jobs are listed bucket by bucket, in this order."""

    ACTIVE = 0
    READY = 1
    INCOMING = 2
    HELD = 3
    FINISHED = 4


UNFINISHED_BUCKETS = tuple(Bucket)[:-1]
_BUCKET_OF_STATE = {
    JobState.PROCESSING: Bucket.ACTIVE,
    JobState.PENDING: Bucket.READY,
    JobState.PENDING_HELD: Bucket.HELD,
    JobState.PROCESSING_STOPPED: Bucket.HELD,
}


def _bucket_and_key(job: Job) -> tuple[Bucket, _Key]:
    if job.finished_at is not None:
        return Bucket.FINISHED, (job.finished_at, (), job.id)
    bucket = _BUCKET_OF_STATE[job.state]
    if bucket == Bucket.READY and INCOMING in job.reasons:
        bucket = Bucket.INCOMING
    return bucket, (-job.priority, job.position, job.id)


class JobQueue:
    """A JobQueue holds the ids of one Printer's Jobs, sorted within each Bucket.

    Unfinished Jobs are sorted by priority and then by position, and finished ones by when they ended.
    """

    def __init__(self) -> None:
        self._buckets: list[list[_Key]] = [[] for _ in Bucket]
        self.unfinished = 0

    def add(self, job: Job) -> None:
        bucket, key = _bucket_and_key(job)
        insort(self._buckets[bucket], key)
        self.unfinished += bucket != Bucket.FINISHED

    def remove(self, job: Job) -> None:
        bucket, key = _bucket_and_key(job)
        del self._buckets[bucket][bisect_left(self._buckets[bucket], key)]
        self.unfinished -= bucket != Bucket.FINISHED

    def first(self, bucket: Bucket) -> int | None:
        keys = self._buckets[bucket]
        return keys[0][2] if keys else None

    def each(self, bucket: Bucket) -> Iterator[int]:
        """Iterate over a bucket's ids. This is no snapshot, so nothing may change meanwhile."""
        return (key[2] for key in self._buckets[bucket])

    def ids(self, buckets: Iterable[Bucket] = Bucket, most: int = MAX) -> Iterator[int]:
        """Return a snapshot of the first `most` ids in each bucket. Finished Jobs come newest first."""
        copies = [
            self._buckets[bucket][: -most - 1 : -1]
            if bucket == Bucket.FINISHED
            else self._buckets[bucket][:most]
            for bucket in buckets
        ]
        return map(itemgetter(2), chain.from_iterable(copies))

    def ahead_of(self, job: Job) -> int:
        """Count the Jobs that come before this one."""
        bucket, key = _bucket_and_key(job)
        if bucket == Bucket.FINISHED:
            return 0
        return sum(map(len, self._buckets[:bucket])) + bisect_left(self._buckets[bucket], key)
