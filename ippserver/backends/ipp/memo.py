"""How far a delivery has come. It is stored with the job, so a field may be added but never changed."""

import msgspec

from ..interface import JobFailedError


class Memo(msgspec.Struct, frozen=True, omit_defaults=True):
    # How the job is split into jobs of the device. Fixed at the start, as the device's abilities may change.
    together: bool = False  # its documents go in one job
    resent: bool = False  # each copy is a job
    finished: int = 0  # how many of those jobs are printed
    skipped: int = 0  # documents of the next one that are printed

    # The job in hand. Ids start again when a device does, so one alone proves nothing.
    id: int = 0
    name: str | None = None
    uuid: str | None = None
    created: int | None = None
    taken: int = 0  # documents that the device has acknowledged
    ending: bool = False  # the last octet may have left
    whole: bool = False  # the device has acknowledged it all

    @property
    def in_hand(self) -> bool:
        return bool(self.id or self.ending)

    def between_jobs(self, *, finished: int = 0, skipped: int = 0) -> "Memo":
        """With so many more jobs, or documents, printed."""
        return Memo(
            self.together, self.resent, self.finished + finished, 0 if finished else self.skipped + skipped
        )

    def text(self) -> str:
        """Empty while the device has nothing of the job, so that a pool may give it to another."""
        return msgspec.json.encode(self).decode() if self.in_hand or self.finished or self.skipped else ""


def read_memo(text: str) -> Memo:
    try:
        return msgspec.json.decode(text or "{}", type=Memo)
    except msgspec.DecodeError:
        raise JobFailedError(
            "another kind of output began this job: restart it if it did not print"
        ) from None
