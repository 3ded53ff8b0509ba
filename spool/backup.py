"""Copies a spool as it was at one moment, without holding up the process that uses it."""

import os
import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import SpoolError, reported_as
from .folder import DATABASE, make_folder, private_opener, sync_folder
from .reading import opened_to_read

_MOST_OPEN = 200
_ROUNDS = 100


def copy_spool(source: Path, target: Path) -> int:
    """Make the new folder `target`, durably. Returns how many documents `source` had already lost. Blocks.

    A document's file never changes, is there before the commit that names it, and is deleted after the
    one that drops it. So the files are copied ahead of time; then one snapshot of the database is held,
    and the few files that are new are opened at once, which keeps them even if they are deleted.
    """
    files, copies = source / "documents", target / "documents"
    copied: set[str] = set()
    lost: set[str] = set()  # a name that is still owned after its file was missed is not merely pruned
    with opened_to_read(source) as database, reported_as("cannot copy the spool"):
        make_folder(target)
        make_folder(copies)
        for _ in range(_ROUNDS):
            database.execute("BEGIN")
            owned = {
                name for (name,) in database.execute("SELECT name FROM documents WHERE checksum IS NULL")
            }
            wanted = owned - copied - lost
            if len(wanted) <= _MOST_OPEN and _copy_snapshot(database, files, wanted, target):
                for name in copied - owned:
                    (copies / name).unlink()
                sync_folder(copies)
                sync_folder(target)
                return len(lost & owned)
            database.execute("ROLLBACK")
            for name in wanted:
                with suppress(FileNotFoundError), open(files / name, "rb") as file:
                    copy_file(file, copies / name)
                    copied.add(name)
            lost |= {name for name in wanted - copied if not (files / name).exists()}
    raise SpoolError("cannot copy the spool: documents arrive faster than they can be copied")


def _copy_snapshot(database: sqlite3.Connection, files: Path, names: set[str], target: Path) -> bool:
    """False, with nothing written, if one of the files has gone."""
    with ExitStack() as stack:
        try:
            opened = {name: stack.enter_context(open(files / name, "rb")) for name in names}
        except FileNotFoundError:
            return False
        (target / DATABASE).touch(0o600, exist_ok=False)
        with closing(sqlite3.connect(target / DATABASE)) as copy:
            database.backup(copy)
        database.execute("ROLLBACK")  # the write-ahead log grows for as long as a snapshot is held
        for name, file in opened.items():
            copy_file(file, target / "documents" / name)
    return True


def copy_file(file: BinaryIO, path: Path) -> None:
    """To a new file that is private and synced."""
    with open(path, "xb", opener=private_opener) as copy:
        shutil.copyfileobj(file, copy, 1 << 20)
        copy.flush()
        os.fsync(copy.fileno())
