"""A checkpoint says how far a delivery has come.

It is stored as the job's memo, so a field may be added but never changed.
"""

from typing import Any

import msgspec
from msgspec.structs import replace

from ..interface import Job, JobFailedError

HeldJobs = tuple[tuple[int, int], ...]  # the id and the fingerprint of each


class Checkpoint(msgspec.Struct, frozen=True, omit_defaults=True):
    """A Checkpoint records how a job is split into parts, which are done, and how far the current one is.

    Each part is one job of the device.
    """

    # How the job is split into jobs of the device. Fixed at the start, as the device's abilities may change.
    together: bool = False  # its documents go in one job
    resent: bool = False  # each copy is a job
    finished: int = 0  # how many of those jobs are printed, or held
    skipped: int = 0  # documents of the next one that are printed

    # The current part. A device that restarts gives out its ids again, so an id alone proves nothing.
    id: int = 0
    name: str | None = None
    uuid: str | None = None
    created: int | None = None
    taken: int = 0  # documents that the device has acknowledged
    ending: bool = False  # the last octet may have left
    whole: bool = False  # the device has acknowledged it all
    arrived: bool = False  # only its TCP has acknowledged it all, and the job has not been found there

    held: HeldJobs = ()  # earlier jobs that the device holds

    @property
    def has_current_part(self) -> bool:
        """Return whether the device may have some of a part that is not yet finished."""
        return bool(self.id or self.name or self.ending)

    def between_jobs(self, *, finished: int = 0, skipped: int = 0) -> "Checkpoint":
        """Return a Checkpoint with no current part, and so many more parts or documents printed."""
        skipped = 0 if finished else self.skipped + skipped
        return Checkpoint(self.together, self.resent, self.finished + finished, skipped, held=self.held)

    def holding(self, held: HeldJobs) -> "Checkpoint":
        return replace(self, held=held)

    def text(self) -> str:
        """Return the memo to store.

        It is empty while the device has nothing of the job, so that a pool may give the job to another
        output.
        """
        return (
            msgspec.json.encode(self).decode()
            if self.has_current_part or self.finished or self.skipped
            else ""
        )


class StoredCheckpoint:
    """A StoredCheckpoint keeps a Checkpoint in a job's memo.

    What is assigned to `now` is stored only with the next change.
    """

    def __init__(self, job: Job) -> None:
        self.now = read_checkpoint(job.memo)
        self._job = job
        self._stored: str | None = job.memo

    async def change(self, **changes: Any) -> None:
        await self.store(replace(self.now, **changes))

    async def store(self, checkpoint: Checkpoint) -> None:
        self.now = checkpoint
        if (text := checkpoint.text()) != self._stored:
            self._stored = None  # unknown, should this be cut short
            await self._job.remember(text)
            self._stored = text


def read_checkpoint(text: str) -> Checkpoint:
    try:
        return msgspec.json.decode(text or "{}", type=Checkpoint)
    except msgspec.DecodeError:
        raise JobFailedError(
            "another kind of output began this job: restart it if it did not print"
        ) from None
