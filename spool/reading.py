"""Looking into a spool from outside, whether or not a server is using it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from zlib import crc32

from .database import check_version
from .errors import reported_as
from .folder import DATABASE


def connect_to_read(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)


@contextmanager
def opened_to_read(folder: Path) -> Iterator[sqlite3.Connection]:
    path = folder / DATABASE
    with reported_as(f"cannot read the spool in {folder}"):
        path.stat()
        with closing(connect_to_read(path)) as connection:
            check_version(connection, path)
            yield connection


def read_records(folder: Path, kind: str) -> list[bytes]:
    """The bodies of the intact records of one kind. Blocks."""
    with opened_to_read(folder) as connection:
        rows = connection.execute("SELECT checksum, CAST(body AS BLOB) FROM records WHERE kind = ?", (kind,))
        return [body for checksum, body in rows if crc32(body) == checksum]
