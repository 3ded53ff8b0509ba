"""Tells whether the database is damaged, before anything writes to it.

It reads no document's content, so its cost follows the number of entries and not their size.
"""

import os
import sqlite3
from collections.abc import Mapping
from contextlib import closing

from ..database import check_version, connect_read_only
from ..errors import is_damage
from ..folder import Folder
from ..watermarks import COMMITS, Watermarks

_MISSING = "it is missing or empty"
_BY_NAME = "documents INDEXED BY sqlite_autoindex_documents_1"
_BY_OWNER = "documents INDEXED BY documents_by_owner"
# SQLite's own check of this table would read every small document.
_DOCUMENT_COUNTS = f"""
SELECT count(*), (SELECT count(name) FROM {_BY_NAME}), (SELECT count(owner_kind) FROM {_BY_OWNER}), total(
    EXISTS (SELECT 1 FROM {_BY_NAME} WHERE name = one.name AND rowid = one.rowid)
    AND EXISTS (
        SELECT 1 FROM {_BY_OWNER}
        WHERE owner_kind = one.owner_kind AND owner_name = one.owner_name AND rowid = one.rowid
    )
) FROM documents AS one NOT INDEXED
"""
_EVERY_COLUMN = "SELECT kind, one.checksum, body, size, two.checksum, content FROM records one, documents two"


def find_damage(folder: Folder, watermarks: Watermarks) -> str:
    """Describe the database's damage, or return "" if it has none.

    Raises if the database cannot be looked at, or is from a newer release.
    """
    was_used = bool(watermarks.committed or os.listdir(folder.documents))
    if not (folder.database.exists() and folder.database.stat().st_size):
        return _MISSING if was_used or folder.log_has_content() else ""
    try:
        with closing(connect_read_only(folder.database)) as connection:
            connection.text_factory = lambda text: text.decode(errors="replace")
            if check_version(connection, folder.database) > 0:
                return (
                    watermarks.damage
                    or _broken_structure(connection)
                    or _lost_changes(connection, watermarks.committed)
                )
            return (
                _MISSING if was_used or connection.execute("SELECT 1 FROM sqlite_master").fetchone() else ""
            )
    except UnicodeDecodeError:  # in SQLite's complaint about the schema
        return "its schema is malformed"
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_READONLY_ROLLBACK and not was_used:
            return ""  # the very first start was cut off before it had a write-ahead log
        # Our statements are sound, so an error in one is the schema's.
        if is_damage(error) or error.sqlite_errorcode == sqlite3.SQLITE_ERROR:
            return str(error)
        raise


def _broken_structure(connection: sqlite3.Connection) -> str:
    connection.execute(f"{_EVERY_COLUMN} LIMIT 0")
    for table in ("sqlite_master", "records", "counters"):  # the first brings in the list of free pages
        verdict: str = connection.execute(f"PRAGMA integrity_check({table})").fetchone()[0]
        if verdict != "ok":
            return verdict.splitlines()[-1]
    if len(set(connection.execute(_DOCUMENT_COUNTS).fetchone())) > 1:
        return "its documents do not match their indexes"
    return ""


def _lost_changes(connection: sqlite3.Connection, committed: Mapping[str, int]) -> str:
    counters = dict(connection.execute("SELECT name, value FROM counters"))
    if not all(isinstance(value, int) for value in counters.values()):
        return "its counters are not numbers"
    if (lost := committed.get(COMMITS, 0) - counters.get(COMMITS, 0)) > 0:
        return f"its last {lost} commits are missing"
    behind = any(counters.get(name, 0) < value for name, value in committed.items())
    return "its counters have gone back" if behind else ""
