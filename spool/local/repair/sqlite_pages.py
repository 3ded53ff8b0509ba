"""Reads rows straight from the pages of a SQLite file (https://sqlite.org/fileformat2.html).

SQLite reaches a row only through the header, the schema and every page above it. This needs none of them.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from ..database import PAGE_SIZE

Column = int | bytes | None  # text is left as bytes

_TABLE_LEAF = 13
_LOG_HEADER, _FRAME_HEADER = 32, 24
_MAX_LOCAL, _MIN_LOCAL = PAGE_SIZE - 35, (PAGE_SIZE - 12) * 32 // 255 - 23
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}


class PageReader:
    """A PageReader reads a database with its write-ahead log applied. Either file may be absent."""

    def __init__(self, database: BinaryIO | None, log: BinaryIO | None) -> None:
        self._locations: dict[int, tuple[BinaryIO, int]] = {}
        if database:
            self._locations = {
                at // PAGE_SIZE + 1: (database, at) for at in range(0, _size(database), PAGE_SIZE)
            }
        if log:
            self._apply_log(log)

    def _apply_log(self, log: BinaryIO) -> None:
        """Let the log's committed pages replace those of the database.

        Unlike SQLite this goes on past a damaged frame, since rows have checksums of their own.
        """
        offsets = range(_LOG_HEADER, _size(log) - _FRAME_HEADER - PAGE_SIZE + 1, _FRAME_HEADER + PAGE_SIZE)
        frames = [(at, *struct.unpack(">II8s", _read(log, at, 16))) for at in offsets]
        salts = [salt for *_, salt in frames]
        # Frames with another salt are left from before the last checkpoint.
        current = max([_read(log, 16, 8), *salts[:1]], key=salts.count)
        written: dict[int, tuple[BinaryIO, int]] = {}
        last_page = len(self._locations)
        for at, number, size_at_commit, salt in frames:
            if salt == current != bytes(8):
                written[number] = log, at + _FRAME_HEADER
                if size_at_commit:
                    self._locations |= written
                    written, last_page = {}, size_at_commit
        self._locations = {number: place for number, place in self._locations.items() if number <= last_page}

    def rows(self) -> Iterator[tuple[int, list[Column]]]:
        """Yield the rowid and the columns of each row, in any table, that can be parsed."""
        for number in sorted(self._locations):
            page = self._page(number)
            if page[0] != _TABLE_LEAF:
                continue
            count = min(int.from_bytes(page[3:5]), PAGE_SIZE // 2 - 4)
            for cell in set(struct.unpack_from(f">{count}H", page, 8)):
                with suppress(IndexError, KeyError):
                    size, at = _varint(page, cell)
                    rowid, at = _varint(page, at)
                    yield rowid, _columns(self._payload(page, at, size))

    def _page(self, number: int) -> bytes:
        return _read(*self._locations[number], PAGE_SIZE)

    def _payload(self, page: bytes, at: int, size: int) -> bytes:
        """Read as much of a row as its chain of overflow pages still leads to."""
        if size <= _MAX_LOCAL:
            return page[at : at + size]
        local = _MIN_LOCAL + (size - _MIN_LOCAL) % (PAGE_SIZE - 4)
        local = local if local <= _MAX_LOCAL else _MIN_LOCAL
        payload = bytearray(page[at : at + local])
        following, seen = int.from_bytes(page[at + local : at + local + 4]), set()
        while len(payload) < size and following in self._locations and following not in seen:
            seen.add(following)
            overflow = self._page(following)
            payload += overflow[4:]
            following = int.from_bytes(overflow[:4])
        return bytes(payload[:size])


def _columns(payload: bytes) -> list[Column]:
    start, at = _varint(payload, 0)
    header = payload[:start]
    columns: list[Column] = []
    while at < len(header):
        kind, at = _varint(header, at)
        if kind in _CONSTANTS:
            columns.append(_CONSTANTS[kind])
            continue
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_SIZES[kind]
        data = payload[start : start + size]
        columns.append(data if kind >= 12 else int.from_bytes(data, signed=True))
        start += size
    return columns


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Return the value and the end of the varint at `at`. No number in a spool needs the ninth octet."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise IndexError("the number has no end")


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def _read(file: BinaryIO, at: int, size: int) -> bytes:
    """Read `size` bytes. Zeros stand for what the file lacks, or the disk cannot read."""
    try:
        return os.pread(file.fileno(), size, at).ljust(size, b"\0")
    except OSError:
        return bytes(size)
