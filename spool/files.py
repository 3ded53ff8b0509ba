"""Makes files and folders that are private, and that outlast a power cut. Every call blocks."""

import os
import shutil
from pathlib import Path
from typing import BinaryIO


def private_opener(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def sync_folder(path: Path) -> None:
    """Make the folder's entries durable; syncing a file does not sync its name."""
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_file(path: Path, content: bytes) -> None:
    with open(path, "wb", opener=private_opener) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def make_folder(path: Path, mode: int = 0o700) -> None:
    """Make a folder and those above it, durably."""
    if not path.is_dir():
        make_folder(path.parent, 0o755)
        path.mkdir(mode, exist_ok=True)
        sync_folder(path.parent)


def copy_file(file: BinaryIO, path: Path) -> None:
    """Copy an open file to a new one that is private and synced."""
    with open(path, "xb", opener=private_opener) as copy:
        shutil.copyfileobj(file, copy, 1 << 20)
        copy.flush()
        os.fsync(copy.fileno())
