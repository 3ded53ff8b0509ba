"""Records how far the database's counters have come, in a file of its own.

SQLite takes a write-ahead log that is cut, damaged or gone for one that a crash interrupted, and a missing
database for a new one. The watermarks tell them apart, and outlive the counters that were lost.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from zlib import crc32

COMMITS = "spool-commits"  # the spool's own counter
_CEILING_MARGIN = 1000  # so one commit in a thousand pays for a sync
_SECTOR = 512  # a disk writes this much whole or not at all, and overwriting it needs no free space


class Watermarks:
    """Watermarks are a lower and an upper bound for each counter in the database.

    `committed` is written after a commit and never synced, so it cannot be ahead of the database.
    `ceilings` are synced before a commit passes them, so they cannot be behind it.
    """

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        self.committed: dict[str, int] = {}
        self.ceilings: dict[str, int] = {}
        self.damage = ""  # found while the database was in use
        with suppress(OSError, ValueError):  # it only guards the database, and the next commit renews it
            checksum, _, text = path.read_bytes().partition(b"\n")[0].partition(b" ")
            if int(checksum, 16) == crc32(text):
                self.committed, self.ceilings, self.damage = json.loads(text)

    def before_commit(self, counters: Mapping[str, int]) -> None:
        passed = [name for name, value in counters.items() if value > self.ceilings.get(name, 0)]
        if passed:
            ceilings = self.ceilings | {name: counters[name] + _CEILING_MARGIN for name in passed}
            self._write(ceilings)
            os.fsync(self._descriptor)
            self.ceilings = ceilings

    def after_commit(self, counters: Mapping[str, int]) -> None:
        for name, value in counters.items():
            self.committed[name] = max(value, self.committed.get(name, 0))
        with suppress(OSError):  # must not fail a commit that has already happened
            self._write(self.ceilings)

    def set_damage(self, damage: str) -> None:
        self.damage = damage[:100]
        with suppress(OSError):  # then it is found again
            self._write(self.ceilings)

    def _write(self, ceilings: Mapping[str, int]) -> None:
        text = json.dumps([self.committed, ceilings, self.damage]).encode()
        os.pwrite(self._descriptor, (b"%08x %b\n" % (crc32(text), text)).ljust(_SECTOR), 0)

    def close(self) -> None:
        os.close(self._descriptor)
