"""The faults that a device has shown, and does not say of itself, are remembered from job to job."""

import asyncio
import logging
from pathlib import Path

from spool.files import make_folder

from ... import state_folder
from ...model.attributes.syntax import sanitize_text
from ...model.attributes.values import Attributes

log = logging.getLogger("ippserver")

_PRINT_JOB_ONLY = "print-job-only"
IDENTITY = ("printer-make-and-model", "printer-firmware-string-version")
_MOST_UNEXPLAINED_FAILURES = 2


class Quirks:
    """Quirks are what one device has been seen to get wrong.

    Some devices list Create-Job and Send-Document, and print only by Print-Job. That is stored once Print-Job
    has worked where they were plainly refused. It holds until the model or the firmware changes. After
    failures that may have another cause, it holds until the server stops.
    """

    def __init__(self) -> None:
        self.has_interrupted = False  # its last upload broke off
        self.create_job_has_worked = False
        self._failures = 0
        self._refused = self._is_stored = False
        self._file: Path | None = None
        self._identity = b""

    @property
    def needs_print_job(self) -> bool:
        return self._is_stored or self._refused or self._failures >= _MOST_UNEXPLAINED_FAILURES

    async def load(self, folder: Path | None, device: Attributes) -> None:
        """Read what is stored in the output's folder, if it is for this model and firmware."""
        names = (sanitize_text(str(device.one(name, "")), 255) for name in IDENTITY)
        self._identity = "".join(f"{name}\n" for name in names).encode()
        if folder:
            self._file = folder / _PRINT_JOB_ONLY
            try:
                self._is_stored = await asyncio.to_thread(state_folder.read, self._file) == self._identity
            except OSError as error:
                log.warning("cannot read %s: %s", self._file, error.strerror)

    def note_create_job_failure(self, *, refused: bool) -> None:
        self._failures += 1
        self._refused |= refused

    def note_create_job_success(self) -> None:
        self.create_job_has_worked = True
        self.forget_failures()

    def forget_failures(self) -> None:
        self._failures, self._refused = 0, False

    async def note_print_job_success(self, device: str) -> None:
        if not (self._refused and self._file):
            return
        try:
            await asyncio.to_thread(self._store, self._file)
        except OSError as error:  # it still holds until the server stops
            log.warning("cannot write %s: %s", self._file, error.strerror)
        else:
            self._is_stored = True
            self.forget_failures()
            log.info("%s prints only by Print-Job; to try Create-Job again, delete %s", device, self._file)

    def _store(self, file: Path) -> None:
        make_folder(file.parent)
        state_folder.replace(file, self._identity)
