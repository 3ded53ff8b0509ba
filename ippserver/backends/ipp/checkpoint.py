"""How far a delivery has come. It is stored with the job, so a field may be added but never changed."""

from typing import Any

import msgspec
from msgspec.structs import replace

from ..interface import Job, JobFailedError

HeldJobs = tuple[tuple[int, int], ...]  # the id and the fingerprint of each


class Checkpoint(msgspec.Struct, frozen=True, omit_defaults=True):
    # How the job is split into jobs of the device. Fixed at the start, as the device's abilities may change.
    together: bool = False  # its documents go in one job
    resent: bool = False  # each copy is a job
    finished: int = 0  # how many of those jobs are printed, or held
    skipped: int = 0  # documents of the next one that are printed

    # The job in hand. Ids start again when a device does, so one alone proves nothing.
    id: int = 0
    name: str | None = None
    uuid: str | None = None
    created: int | None = None
    taken: int = 0  # documents that the device has acknowledged
    ending: bool = False  # the last octet may have left
    whole: bool = False  # the device has acknowledged it all
    arrived: bool = False  # only its TCP has, and it has not been seen to have the job

    held: HeldJobs = ()  # earlier jobs that the device holds

    @property
    def has_current_part(self) -> bool:
        return bool(self.id or self.name or self.ending)

    def between_jobs(self, *, finished: int = 0, skipped: int = 0) -> "Checkpoint":
        """With so many more jobs, or documents, printed."""
        skipped = 0 if finished else self.skipped + skipped
        return Checkpoint(self.together, self.resent, self.finished + finished, skipped, held=self.held)

    def holding(self, held: HeldJobs) -> "Checkpoint":
        return replace(self, held=held)

    def text(self) -> str:
        """Empty while the device has nothing of the job, so that a pool may give it to another."""
        return (
            msgspec.json.encode(self).decode()
            if self.has_current_part or self.finished or self.skipped
            else ""
        )


class StoredCheckpoint:
    """A job's memo. What is assigned to `now` is stored with the next change."""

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
