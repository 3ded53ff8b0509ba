"""Keeps the folder and the database in step: commits, recovers, and sets damaged records aside."""

import logging
import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote
from zlib import crc32

from ..batch import Batch, Record, RecordKey
from ..errors import DamagedDocumentError, SpoolError
from ..files import sync_folder, write_file
from .database import Database
from .errors import is_damage, is_full, reported_as
from .folder import Folder
from .repair.detect import find_damage
from .repair.salvage import install_salvaged, salvage
from .watermarks import COMMITS, Watermarks

log = logging.getLogger("spool")

_T = TypeVar("_T")
_SPACE_TO_OPEN = 1024 * 1024  # SQLite makes an index of its log even to read
_SHRINK_PAGES = 64  # a step, so that commits get their turn in between


class Storage:
    """A Storage is an open spool whose calls block. Only the thread that made it may use it."""

    def __init__(self, path: Path) -> None:
        with ExitStack() as opened:
            self.folder = Folder(path)
            opened.callback(self.folder.close)
            if self.folder.free_space() < _SPACE_TO_OPEN:
                self.folder.release_reserve()
            self._watermarks = Watermarks(self.folder.watermarks)
            opened.callback(self._watermarks.close)
            self._repair()
            self.database = Database(self.folder.database)
            opened.callback(self.database.close)
            if self.database.is_new:
                self.database.create_tables()
            self._watermarks.committed = self.database.counters()
            sync_folder(path)
            self._remove_unowned_files()
            self.close = opened.pop_all().close

    def _repair(self) -> None:
        folder = self.folder
        if folder.salvaged.exists():  # the last start ended in the middle of this
            install_salvaged(folder, self._watermarks, folder.new_damaged_folder("database"))
        if folder.log_has_content():  # a crash may have come between a commit and its sync
            folder.sync_log()
        if damage := find_damage(folder, self._watermarks):
            with reported_as(f"the database in {folder.path} is damaged ({damage}), and cannot be salvaged"):
                salvage(folder, self._watermarks, damage)

    def run_recording_damage(self, work: Callable[[], _T]) -> _T:
        """Run `work`. If it finds the database damaged, note that for the next start to salvage it."""
        try:
            return work()
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
            self._watermarks.set_damage(str(error))
            raise self._damage_error() from error

    def _damage_error(self) -> SpoolError:
        return SpoolError(
            f"the spool's database is damaged ({self._watermarks.damage}); a restart salvages it"
        )

    def commit(self, batches: Sequence[Batch]) -> None:
        """Write the batches in one transaction. This is the one place where a batch becomes durable.

        A document's file was synced when its upload finished. Its folder entry is synced here, and only
        then the records that name it. Files are deleted after the records that named them. So a crash at
        any point leaves at worst a file that no record owns, which the next start removes.
        """
        counters = {COMMITS: self._watermarks.committed.get(COMMITS, 0) + 1}
        for batch in batches:
            for name, value in batch.counters.items():
                counters[name] = max(value, counters.get(name, 0))
        documents = [document for batch in batches for _, document in batch.documents]
        if any(document.content is None for document in documents):
            sync_folder(self.folder.documents)
        self._watermarks.before_commit(counters)
        unowned = self._retry_when_full(lambda: self.database.write(batches, counters), reserve=not documents)
        self._watermarks.after_commit(counters)
        for name in unowned:
            with suppress(OSError):
                (self.folder.documents / name).unlink()

    def _retry_when_full(self, write: Callable[[], _T], *, reserve: bool, last_try: bool = False) -> _T:
        """Run `write`. If the disk is full, empty the write-ahead log and try once more.

        With `reserve`, the reserve file is deleted to make room as well.
        Even a deletion takes space in the log, so without this a full disk could never be cleared.
        """
        try:
            return write()
        except sqlite3.Error as error:
            if not is_full(error):
                raise
            if reserve:
                self.folder.release_reserve()
            with suppress(sqlite3.Error):
                self.database.truncate_log()  # the attempt has left the last free space in it
            if last_try:
                raise
        return self._retry_when_full(write, reserve=False, last_try=True)

    def shrink(self) -> bool:
        """Give some free pages back to the file system. Returns whether more are left."""
        return self._retry_when_full(lambda: self.database.shrink(_SHRINK_PAGES), reserve=True)

    def counters(self) -> dict[str, int]:
        return {name: value for name, value in self.database.counters().items() if name != COMMITS}

    def probe(self) -> None:
        if self._watermarks.damage:
            raise self._damage_error()
        path = self.folder.documents / "probe"  # no record owns it, so a start removes one that is left
        try:
            write_file(path, b"\0")
        finally:
            with suppress(OSError):
                path.unlink()
        self.database.write_version()

    def intact_records(self) -> list[Record]:
        intact = []
        for key, body, matches in list(self.database.records()):
            if matches:
                intact.append(Record(key, body))
                continue
            try:
                with reported_as("cannot set it aside"):
                    self.set_aside(key, "its record does not match its checksum")
            except SpoolError as error:  # a full disk must not keep the intact records from their reader
                log.error("%s %s is damaged and was left out; %s", key.kind, key.name, error)
        return intact

    def locate(self, name: str) -> tuple[int, bytes | Path]:
        """Return a document's size, and its content or its file, checked against what was committed."""
        row = self.database.document(name)
        if row is None:
            raise DamagedDocumentError("the document is no longer in the spool")
        size, checksum, content = row
        if checksum is not None:
            if content is None or crc32(content) != checksum:
                raise DamagedDocumentError("the spooled document does not match its checksum")
            return size, content
        path = self.folder.documents / name
        try:
            found = path.stat().st_size
        except FileNotFoundError:
            raise DamagedDocumentError("the document's file is missing from the spool") from None
        if found != size:
            raise DamagedDocumentError(f"the spooled document has {found} of its {size} bytes")
        return size, path

    def set_aside(self, key: RecordKey, reason: str) -> None:
        """Move a record and its documents to `damaged/`. They leave the database last, so a crash is safe."""
        place = self.folder.new_damaged_folder(quote(f"{key.kind}-{key.name}", safe="")[:100])
        write_file(place / "reason.txt", f"{reason}\n".encode(errors="replace"))
        write_file(place / "record", self.database.record(key))
        for name, content in self.database.documents_of(key):
            if content is not None:
                write_file(place / name, content)
            else:
                with suppress(FileNotFoundError):
                    (self.folder.documents / name).rename(place / name)
        sync_folder(place)
        self.commit([Batch(deleted=[key])])
        log.error("%s %s is damaged (%s); it was set aside in %s", key.kind, key.name, reason, place)

    def _remove_unowned_files(self) -> None:
        unowned = set(os.listdir(self.folder.documents)) - self.database.document_files()
        if not unowned:
            return
        for name in unowned:
            with suppress(IsADirectoryError):
                (self.folder.documents / name).unlink()
        log.info("removed %d half-received documents", len(unowned))
