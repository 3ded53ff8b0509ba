"""The spool's folder: who may read it, who holds it, and where things lie.

lock           held by the one process that uses the spool
spool.db       records, counters and small documents
documents/     large documents, one file each
damaged/       what could not be read, kept for a person to look at
"""

import fcntl
import os
import shutil
from pathlib import Path

from .errors import SpoolError

DATABASE = "spool.db"


def private_opener(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def sync_folder(path: Path) -> None:
    """Make the folder's entries durable; syncing a file does not sync its name."""
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(path: Path, mode: int = 0o700) -> None:
    """Make a folder and those above it, durably."""
    if not path.is_dir():
        make_folder(path.parent, 0o755)
        path.mkdir(mode, exist_ok=True)
        sync_folder(path.parent)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / DATABASE
        self.write_ahead_log = path / "spool.db-wal"
        self.documents = path / "documents"
        self.damaged = path / "damaged"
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

    def close(self) -> None:
        os.close(self._lock)
