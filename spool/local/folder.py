"""Lays out the spool's folder, keeps it private, and locks it.

lock           held by the one process that uses the spool
spool.db       records, counters and small documents
tally          the watermarks: how far the database has come, to tell if it has lost anything
reserve        space that is given up when the disk is full, so that entries can still be deleted
documents/     large documents, one file each
damaged/       what could not be read, kept for a person to look at
"""

import fcntl
import os
import shutil
import tempfile
from pathlib import Path

from ..errors import SpoolError
from ..files import make_folder, private_opener, sync_folder

DATABASE = "spool.db"
RESERVE_SIZE = 8 * 1024 * 1024  # for a checkpoint of a full write-ahead log, and the commits after it


class Folder:
    """A Folder has the paths of a spool's files, and holds its lock until `close`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / DATABASE
        self.write_ahead_log = path / "spool.db-wal"
        self.log_index = path / "spool.db-shm"
        self.salvaged = path / "salvaged.db"
        self.watermarks = path / "tally"
        self.documents = path / "documents"
        self.damaged = path / "damaged"
        self._reserve = path / "reserve"
        self.reserved = self._reserve.stat().st_size if self._reserve.exists() else 0
        make_folder(path)
        if path.stat().st_mode & 0o077:
            path.chmod(0o700)
        make_folder(self.documents)
        self._lock = os.open(path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(self._lock)
            raise SpoolError(f"another process is using the spool in {path}") from None

    def free_space(self) -> int:
        return shutil.disk_usage(self.path).free

    def log_has_content(self) -> bool:
        return self.write_ahead_log.exists() and self.write_ahead_log.stat().st_size > 0

    def sync_log(self) -> None:
        with open(self.write_ahead_log, "rb") as log:
            os.fsync(log.fileno())

    def allocate_reserve(self) -> None:
        try:
            with open(self._reserve, "wb", opener=private_opener) as file:
                os.posix_fallocate(file.fileno(), 0, RESERVE_SIZE)
        except OSError:
            self.release_reserve()
            raise
        self.reserved = RESERVE_SIZE

    def release_reserve(self) -> None:
        self._reserve.unlink(missing_ok=True)
        self.reserved = 0

    def new_damaged_folder(self, label: str) -> Path:
        """Make a new folder under `damaged/`, whose name begins with `label`."""
        make_folder(self.damaged)
        place = Path(tempfile.mkdtemp(prefix=f"{label}-", dir=self.damaged))
        sync_folder(self.damaged)
        return place

    def close(self) -> None:
        os.close(self._lock)
