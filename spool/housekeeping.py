"""Defines the housekeeping of the machine's own disk, such as its free space. It is no part of `Spool`."""

from abc import ABC, abstractmethod
from pathlib import Path

from .batch import RecordKey


class Disk(ABC):
    """A Disk does the housekeeping beside a spool: it watches the free space, and keeps what is damaged."""

    scratch_folder: Path  # private, for temporary files
    free_space: int  # in bytes, as of the last write or `measure_free_space`

    @property
    @abstractmethod
    def reserved(self) -> int:
        """Return how many bytes `allocate_reserve` holds back. They are not in `free_space`."""

    @abstractmethod
    async def measure_free_space(self) -> None:
        """Bring `free_space` up to date."""

    @abstractmethod
    async def allocate_reserve(self) -> None:
        """Hold some space back, if there is room. It is released when the disk is found full."""

    @abstractmethod
    async def shrink(self) -> None:
        """Return to the file system the space of deleted documents, which is otherwise reused."""

    @abstractmethod
    async def set_aside(self, key: RecordKey, reason: str) -> None:
        """Take a record that its reader cannot use out of the spool, keeping it and its documents."""
