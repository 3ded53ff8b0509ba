"""The folder and the database together: commit, recovery and setting aside. Blocking; one thread only."""

import logging
import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote
from zlib import crc32

from .batch import Batch, Record, RecordKey
from .database import Database
from .errors import DamagedDocumentError, SpoolError, is_damage, is_full, reported_as
from .folder import Folder, sync_folder, write_file
from .inspection import find_damage
from .salvage import put_salvaged_in_place, salvage
from .tally import COMMITS, Tally

log = logging.getLogger("spool")

_T = TypeVar("_T")
_ROOM_TO_OPEN = 1024 * 1024  # SQLite makes an index of its log even to read
_SHRINK_PAGES = 64  # a step, so that commits get their turn in between


class Storage:
    def __init__(self, path: Path) -> None:
        with ExitStack() as opened:
            self.folder = Folder(path)
            opened.callback(self.folder.close)
            if self.folder.free_space() < _ROOM_TO_OPEN:
                self.folder.give_up_reserve()
            self._tally = Tally(self.folder.tally)
            opened.callback(self._tally.close)
            self._mend()
            self.database = Database(self.folder.database)
            opened.callback(self.database.close)
            if self.database.is_new:
                self.database.create_tables()
            self._tally.reached = self.database.counters()
            sync_folder(path)
            self._remove_unowned_files()
            self.close = opened.pop_all().close

    def _mend(self) -> None:
        folder = self.folder
        if folder.salvaged.exists():  # the last start ended in the middle of this
            put_salvaged_in_place(folder, self._tally, folder.new_damaged_folder("database"))
        if folder.log_has_content():  # a crash may have come between a commit and its sync
            folder.sync_log()
        if damage := find_damage(folder, self._tally):
            with reported_as(f"the database in {folder.path} is damaged ({damage}), and cannot be salvaged"):
                salvage(folder, self._tally, damage)

    def watching_for_damage(self, work: Callable[[], _T]) -> _T:
        try:
            return work()
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
            self._tally.set_damage(str(error))
            raise self._damaged() from error

    def _damaged(self) -> SpoolError:
        return SpoolError(f"the spool's database is damaged ({self._tally.damage}); a restart salvages it")

    def commit(self, batches: Sequence[Batch]) -> None:
        """The one place where anything becomes durable.

        A document's file was synced when its upload finished. Its folder entry is synced here, and only
        then the records that name it. Files are deleted after the records that named them. So a crash at
        any point leaves at worst a file that no record owns, which the next start removes.
        """
        counters = {COMMITS: self._tally.reached.get(COMMITS, 0) + 1}
        for batch in batches:
            for name, value in batch.counters.items():
                counters[name] = max(value, counters.get(name, 0))
        documents = [document for batch in batches for _, document in batch.documents]
        if any(document.content is None for document in documents):
            sync_folder(self.folder.documents)
        self._tally.before_commit(counters)
        unowned = self._finding_room(lambda: self.database.write(batches, counters), reserve=not documents)
        self._tally.after_commit(counters)
        for name in unowned:
            with suppress(OSError):
                (self.folder.documents / name).unlink()

    def _finding_room(self, write: Callable[[], _T], *, reserve: bool, last_try: bool = False) -> _T:
        """Even a deletion takes space in the log, so without this a full disk could never be cleared."""
        try:
            return write()
        except sqlite3.Error as error:
            if not is_full(error):
                raise
            if reserve:
                self.folder.give_up_reserve()
            with suppress(sqlite3.Error):
                self.database.empty_log()  # the attempt has left the last free space in it
            if last_try:
                raise
        return self._finding_room(write, reserve=False, last_try=True)

    def shrink(self) -> bool:
        """True if there is more to give back."""
        return self._finding_room(lambda: self.database.shrink(_SHRINK_PAGES), reserve=True)

    def counters(self) -> dict[str, int]:
        return {name: value for name, value in self.database.counters().items() if name != COMMITS}

    def probe(self) -> None:
        if self._tally.damage:
            raise self._damaged()
        path = self.folder.documents / "probe"  # no record owns it, so a start removes one that is left
        try:
            write_file(path, b"\0")
        finally:
            with suppress(OSError):
                path.unlink()
        self.database.touch()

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
        """A document's size, and its content or its file, checked against what was committed."""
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
