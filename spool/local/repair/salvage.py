"""Builds a new database from what can be read of a damaged one, which is kept.

Until the new one is whole the old one stays in place, so a crash or a full disk costs only another try.
"""

import logging
import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import BinaryIO
from zlib import crc32

from ...batch import Batch, RecordKey, StoredDocument
from ...files import sync_folder, write_file
from ..database import Database, connect_read_only
from ..folder import Folder
from ..watermarks import Watermarks
from .sqlite_pages import PageReader

log = logging.getLogger("spool")

_DOCUMENT_NAME = re.compile(rb"[0-9a-f]{24}")
_DOCUMENTS_PER_COMMIT = 200


def salvage(folder: Folder, watermarks: Watermarks, damage: str) -> None:
    draft = folder.salvaged.with_suffix(".draft")
    _remove_database(draft)
    place = folder.new_damaged_folder("database")
    try:
        write_file(place / "reason.txt", f"{damage}\n".encode(errors="replace"))
        with ExitStack() as stack:
            pages = PageReader(
                _open_if_exists(folder.database, stack), _open_if_exists(folder.write_ahead_log, stack)
            )
            database = stack.enter_context(closing(Database(draft)))
            database.create_tables()
            records = _intact_records(pages)
            for batch in _batches(records, _documents(pages, records, folder, place)):
                database.write([batch], {})
            database.write([], _safe_counters(folder, watermarks))
            database.truncate_log()
            # A start would take these for half-received ones.
            for name in set(os.listdir(folder.documents)) - database.document_files():
                (folder.documents / name).rename(place / name)
        sync_folder(place)
        orphans = len(os.listdir(place)) - 1
    except BaseException:
        _remove_database(draft)
        if os.listdir(place) == ["reason.txt"]:
            (place / "reason.txt").unlink()
        with suppress(OSError):
            place.rmdir()
        raise
    log.error(
        "the spool's database is damaged (%s), so changes may be lost; %d records were salvaged,"
        " and it was set aside in %s with %d documents that have no record",
        *(damage, len(records), place, orphans),
    )
    draft.rename(folder.salvaged)
    sync_folder(folder.path)
    install_salvaged(folder, watermarks, place)


def install_salvaged(folder: Folder, watermarks: Watermarks, place: Path) -> None:
    """Move the damaged database into `place`, and put the salvaged one where it was."""
    folder.log_index.unlink(missing_ok=True)
    for path in (folder.write_ahead_log, folder.database):
        with suppress(FileNotFoundError):
            path.rename(place / path.name)
    sync_folder(place)
    sync_folder(folder.path)  # the old log must never meet the new database
    watermarks.set_damage("")
    folder.salvaged.rename(folder.database)


def _intact_records(pages: PageReader) -> dict[RecordKey, bytes]:
    found: dict[RecordKey, tuple[int, bytes]] = {}
    for rowid, row in pages.rows():
        match row:
            case [bytes(kind), bytes(name), int(checksum), bytes(body)] if crc32(body) == checksum:
                key = _key(kind, name)
                found[key] = max((rowid, body), found.get(key, (0, b"")))  # a later row has a higher one
    return {key: body for key, (_, body) in found.items()}


def _documents(
    pages: PageReader, records: dict[RecordKey, bytes], folder: Folder, place: Path
) -> Iterator[tuple[RecordKey, StoredDocument]]:
    """Yield the documents of the records. An inline one with no record is written into `place`."""
    seen: set[str] = set()
    for _, row in pages.rows():
        match row:
            case [bytes(raw), bytes(kind), bytes(owner), int(size), checksum, bytes() | None as content]:
                intact = checksum == (None if content is None else crc32(content))
                if not (intact and _DOCUMENT_NAME.fullmatch(raw)) or (name := raw.decode()) in seen:
                    continue
                seen.add(name)
                if _key(kind, owner) in records:
                    document = (
                        StoredDocument(name, size)
                        if content is None
                        else StoredDocument.inline(name, content)
                    )
                    yield _key(kind, owner), document
                elif content is not None:
                    write_file(place / name, content)
    # A file was whole before any record named it, so one whose row is lost can go back to that record.
    if rowless := set(os.listdir(folder.documents)) - seen:
        for key, body in records.items():
            for name in rowless.intersection(map(bytes.decode, _DOCUMENT_NAME.findall(body))):
                rowless.remove(name)
                yield key, StoredDocument(name, (folder.documents / name).stat().st_size)


def _batches(
    records: dict[RecordKey, bytes], documents: Iterator[tuple[RecordKey, StoredDocument]]
) -> Iterator[Batch]:
    batch = Batch(records)
    for owned in documents:
        batch.documents.append(owned)
        if len(batch.documents) == _DOCUMENTS_PER_COMMIT:
            yield batch
            batch = Batch()
    yield batch


def _safe_counters(folder: Folder, watermarks: Watermarks) -> dict[str, int]:
    """Return counters that are no lower than any that were ever committed."""
    known = [*watermarks.committed.items(), *watermarks.ceilings.items()]
    if not known:  # such as in a backup, which has no watermarks
        with suppress(sqlite3.Error, ValueError), closing(connect_read_only(folder.database)) as connection:
            query = "SELECT name, value FROM counters WHERE typeof(value) = 'integer'"
            known = connection.execute(query).fetchall()
    return dict(sorted(known, key=lambda counter: counter[1]))


def _key(kind: bytes, name: bytes) -> RecordKey:
    return RecordKey(kind.decode(errors="replace"), name.decode(errors="replace"))


def _open_if_exists(path: Path, stack: ExitStack) -> BinaryIO | None:
    return stack.enter_context(path.open("rb")) if path.exists() else None


def _remove_database(path: Path) -> None:
    for ending in ("", "-wal", "-shm", "-journal"):
        Path(f"{path}{ending}").unlink(missing_ok=True)
