"""The folder and the database together: commit, recovery and setting aside. Blocking; one thread only."""

import logging
import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import quote
from zlib import crc32

from .batch import Batch, Record, RecordKey
from .database import Database
from .errors import DamagedDocumentError, SpoolError, reported_as
from .folder import Folder, make_folder, private_opener, sync_folder

log = logging.getLogger("spool")


class Storage:
    def __init__(self, path: Path) -> None:
        with ExitStack() as undo:
            self.folder = Folder(path)
            undo.callback(self.folder.close)
            self._save_orphaned_log()
            self.database = Database(self.folder.database)
            undo.callback(self.database.close)
            if self.database.is_new:
                # In this order: once the tables exist, a start takes these files for half-received ones.
                self._save_orphaned_documents()
                self.database.create_tables()
            sync_folder(path)
            self._remove_unowned_files()
            undo.pop_all()

    def commit(self, batches: Sequence[Batch]) -> None:
        """The one place where anything becomes durable.

        A document's file was synced when its upload finished. Its folder entry is synced here, and only
        then the records that name it. Files are deleted after the records that named them. So a crash at
        any point leaves at worst a file that no record owns, which the next start removes.
        """
        if any(document.content is None for batch in batches for _, document in batch.documents):
            sync_folder(self.folder.documents)
        for name in self.database.write(batches):
            with suppress(OSError):
                (self.folder.documents / name).unlink()

    def probe(self) -> None:
        path = self.folder.documents / "probe"  # no record owns it, so a start removes one that is left
        try:
            _write_file(path, b"\0")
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
        place = self._new_damaged_folder(quote(f"{key.kind}-{key.name}", safe="")[:100])
        _write_file(place / "reason.txt", f"{reason}\n".encode(errors="replace"))
        _write_file(place / "record", self.database.record(key))
        for name, content in self.database.documents_of(key):
            if content is not None:
                _write_file(place / name, content)
            else:
                with suppress(FileNotFoundError):
                    (self.folder.documents / name).rename(place / name)
        sync_folder(place)
        self.commit([Batch(deleted=[key])])
        log.error("%s %s is damaged (%s); it was set aside in %s", key.kind, key.name, reason, place)

    def _save_orphaned_log(self) -> None:
        """SQLite deletes a WAL whose database is gone, but it may hold the only copy of small documents."""
        wal = self.folder.write_ahead_log
        if _has_content(wal) and not _has_content(self.folder.database):
            place = self._new_damaged_folder("database")
            wal.rename(place / wal.name)
            sync_folder(place)
            log.error("the spool's database is missing; its write-ahead log was set aside in %s", place)

    def _save_orphaned_documents(self) -> None:
        if count := len(os.listdir(self.folder.documents)):
            place = self._new_damaged_folder("documents")
            self.folder.documents.rename(place / "documents")
            make_folder(self.folder.documents)
            sync_folder(place)
            log.error("the spool's database is missing; %d documents were set aside in %s", count, place)

    def _remove_unowned_files(self) -> None:
        unowned = set(os.listdir(self.folder.documents)) - self.database.document_files()
        if not unowned:
            return
        for name in unowned:
            with suppress(IsADirectoryError):
                (self.folder.documents / name).unlink()
        log.info("removed %d half-received documents", len(unowned))

    def _new_damaged_folder(self, label: str) -> Path:
        make_folder(self.folder.damaged)
        place = Path(tempfile.mkdtemp(prefix=f"{label}-", dir=self.folder.damaged))
        sync_folder(self.folder.damaged)
        return place

    def close(self) -> None:
        try:
            self.database.close()
        finally:
            self.folder.close()


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _write_file(path: Path, content: bytes) -> None:
    with open(path, "wb", opener=private_opener) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
