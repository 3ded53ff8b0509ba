"""Staging puts one job's files into a folder. Everything here blocks, so it runs in a thread.

Each file is written and synced under a hidden name, then renamed. The JSON record goes first: it is there
when a watcher sees a document, and its key tells a retry after a crash which names are this job's own.
"""

import errno
import json
import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..common.file_names import FileNames, key_digest, name_choices
from ..interface import Job, JobFailedError
from .file_system import (
    create_readable,
    make_readable_folder,
    rename_without_replacing,
    sync_and_close,
    sync_folder,
)

STALE_SECONDS = 3600
_PREFIX, _SUFFIX = ".ippserver-", ".part"
_LARGEST_RECORD = 16 << 20
_TRY_ANOTHER_NAME = (errno.EEXIST, errno.EILSEQ, errno.EINVAL, errno.ENAMETOOLONG)


def remove_stale_parts(folder: Path) -> None:
    """Remove the hidden files that crashes have left.

    It goes by age, since another printer or server may be writing to the same folder.
    """
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(_PREFIX) and entry.name.endswith(_SUFFIX):
                with suppress(OSError):
                    if time.time() - entry.stat().st_mtime > STALE_SECONDS:
                        os.unlink(entry)


class Staging:
    """A Staging is one attempt at a job: `begin`, `write` and `finish` for each document, then `publish`."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.canceled = threading.Event()
        self._folder = folder
        self._job = job
        self._choices = name_choices(job)
        stem = _PREFIX + key_digest(job)
        self._record_part = folder / f"{stem}{_SUFFIX}"
        self._parts = [folder / f"{stem}-{index}{_SUFFIX}" for index in range(len(job.documents))]
        self._earlier_names: FileNames | None = None
        self._missing = list(range(len(job.documents)))
        self._open: dict[int, BinaryIO] = {}

    def begin(self) -> list[int]:
        """Prepare the folder, and return the indexes of the documents that no earlier attempt delivered."""
        make_readable_folder(self._folder)
        self.discard()
        self._earlier_names = names = next(filter(self._has_own_record, self._choices), None)
        if names:
            self._missing = [index for index in self._missing if not self._exists(names.documents[index])]
        return self._missing

    def write(self, index: int, chunk: bytes) -> None:
        self._file(index).write(chunk)

    def finish(self, index: int) -> None:
        sync_and_close(self._file(index))
        del self._open[index]

    def publish(self) -> None:
        """Give the hidden files their final names."""
        if self._earlier_names:
            self._rename_all(self._document_moves(self._earlier_names))
        elif not any(self._publish_as(names) for names in self._choices):
            raise JobFailedError(f"the folder {self._folder} has no free name for this job, or accepts none")
        sync_folder(self._folder)

    def discard(self) -> None:
        for file in self._open.values():
            with suppress(OSError):
                file.close()
        for part in (self._record_part, *self._parts):
            with suppress(OSError):
                part.unlink()

    def _file(self, index: int) -> BinaryIO:
        if index not in self._open:
            self._open[index] = create_readable(self._parts[index])
        return self._open[index]

    def _exists(self, name: str) -> bool:
        return os.path.lexists(self._folder / name)

    def _has_own_record(self, names: FileNames) -> bool:
        path = self._folder / names.record
        with suppress(OSError, ValueError, RecursionError):
            if path.is_file() and path.stat().st_size <= _LARGEST_RECORD:
                record = json.loads(path.read_bytes())
                return isinstance(record, dict) and record.get("key") == self._job.key
        return False

    def _publish_as(self, names: FileNames) -> bool:
        """Publish under these names. Return False if one is taken, or the file system refuses it."""
        if any(map(self._exists, (names.record, *names.documents))):
            return False
        with create_readable(self._record_part) as file:
            file.write(_record(self._job, names))
            sync_and_close(file)
        try:
            self._rename_all([(self._record_part, self._folder / names.record), *self._document_moves(names)])
        except OSError as error:
            if error.errno not in _TRY_ANOTHER_NAME:
                raise
            self._record_part.unlink(missing_ok=True)
            return False
        return True

    def _document_moves(self, names: FileNames) -> list[tuple[Path, Path]]:
        return [(self._parts[index], self._folder / names.documents[index]) for index in self._missing]

    def _rename_all(self, moves: list[tuple[Path, Path]]) -> None:
        """Rename all the files, or undo the renames if one fails."""
        if self.canceled.is_set():  # the cancel may have come during a long sync
            return
        for done, (part, target) in enumerate(moves):
            try:
                rename_without_replacing(part, target)
            except OSError:
                for hidden, published in reversed(moves[:done]):
                    os.rename(published, hidden)
                raise


def _record(job: Job, names: FileNames) -> bytes:
    documents = [
        {"file": os.fsencode(file).decode(), "name": each.name, "format": each.format, "size": each.size}
        for file, each in zip(names.documents, job.documents, strict=True)
    ]
    record = {
        "id": job.id,
        "key": job.key,
        "name": job.name,
        "user": job.user,
        "printer": job.printer,
        "documents": documents,
        "attributes": dict(job.attributes),
    }
    # For a lone surrogate, Python's escape is JSON's too.
    return json.dumps(record, ensure_ascii=False, indent=2).encode(errors="backslashreplace") + b"\n"
