"""Classifies the errors of SQLite and of the file system, and turns them into the spool's own."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import SpoolError, SpoolFullError


def is_full(error: sqlite3.Error) -> bool:
    return _code(error) == sqlite3.SQLITE_FULL


def is_damage(error: sqlite3.Error) -> bool:
    return _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF  # the rest tells finer causes apart


@contextmanager
def reported_as(failure: str) -> Iterator[None]:
    """Turn an error of the file system or SQLite into a SpoolError whose text begins with `failure`."""
    try:
        yield
    except OSError as error:
        kind = SpoolFullError if error.errno in (errno.ENOSPC, errno.EDQUOT) else SpoolError
        raise kind(f"{failure}: {error.strerror or error}") from error
    except sqlite3.Error as error:
        raise (SpoolFullError if is_full(error) else SpoolError)(f"{failure}: {error}") from error
