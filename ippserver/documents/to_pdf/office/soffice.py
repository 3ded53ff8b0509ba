"""This module runs LibreOffice once, confined to its own files, the fonts and the document's folder."""

import errno
import os
import shutil
import signal
import threading
from collections.abc import Iterable
from pathlib import Path

from ... import confinement
from ...office_formats import Kind
from ...tasks import UNPRINTABLE, Allowance, DocumentError
from ...worker.messages import too_slow
from . import fonts, profile

MEMORY_AT_START = 400 << 20  # of address space; with less, it blames the document

# Where distributions put parts of LibreOffice, and the data of its libraries.
_PARTS = (
    *("/etc/libreoffice", "/usr/share/libreoffice", "/var/lib/libreoffice", "/var/spool/libreoffice"),
    *("/usr/share/liblangtag", "/usr/share/hyphen", "/usr/share/icu", "/usr/share/libnumbertext"),
)
_WANTS_RESTART = 81
_FULL_DISK = 1 << 20
_OUT_OF_MEMORY = (
    "bad_alloc",
    "failed to map segment",
    "Cannot allocate memory",
    "osl::Thread::create failed",
)


def convert(
    installation: Path,
    document: Path,
    kind: Kind,
    installed: fonts.Installed,
    language: str | None,
    allowance: Allowance,
) -> list[str]:
    """Write a PDF beside the document, unless that is unreadable. Returns the fonts that were replaced."""
    if allowance.memory < MEMORY_AT_START:
        raise MemoryError
    folder = document.parent
    profile.write(folder / "profile", installation, language)
    command = [
        str(installation / "program/soffice.bin"),  # `soffice` is a script, which needs a shell and its tools
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "-env:OSL_SOCKET_PATH=.",  # it wants one if /tmp is read-only
        *("--headless", "--norestore", "--nolockcheck"),
        f"--infilter={kind.import_filter}",
        *("--convert-to", f"pdf:{kind.application}_pdf_Export:{profile.export_options(allowance.pages + 1)}"),
        document.name,
        "absent",  # its failure to load this says that it is done, a second before it would exit
    ]
    environment = {
        **installed.environment,
        "HOME": str(folder),
        "TMPDIR": str(folder),
        "LC_ALL": "C.UTF-8",
        "SAL_USE_VCLPLUGIN": "svp",  # no display
        "FC_DEBUG": "1",
        # Each thread, and each arena, takes address space, which is what the memory limit counts.
        "MAX_CONCURRENCY": "1",
        "MALLOC_ARENA_MAX": "1",
    }
    readable = [*confinement.LIBRARIES, installation, *map(Path, _PARTS), *installed.paths]
    status, replaced = _run(command, readable, folder, environment, allowance)
    if status == _WANTS_RESTART:
        status, replaced = _run(command, readable, folder, environment, allowance)
    # It shares the worker's limits, so these are told as the worker's own would be.
    if status == -signal.SIGXFSZ:
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
    if shutil.disk_usage(folder).free < _FULL_DISK:  # it would blame the document, or leave parts out
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if status:
        how = signal.strsignal(-status) if status < 0 else f"status {status}"
        raise DocumentError(
            f"LibreOffice failed ({how}). "
            "The document may be damaged, or need more memory (limits.conversion-memory).",
            UNPRINTABLE,
        )
    return replaced


def _run(
    command: list[str], readable: list[Path], folder: Path, environment: dict[str, str], allowance: Allowance
) -> tuple[int, list[str]]:
    """Run the command, and return its status and the fonts that it replaced."""
    try:
        process = confinement.start(command, readable=readable, folder=folder, environment=environment)
    except confinement.ConfinementError as error:
        message = (
            f"LibreOffice is not run, as it cannot be kept from the server's files and network: {error}."
        )
        raise DocumentError(message, UNPRINTABLE) from error
    timed_out = threading.Event()

    def stop() -> None:
        timed_out.set()
        process.kill()

    timer = threading.Timer(allowance.seconds, stop)
    with process:
        try:
            timer.start()
            status, replaced = _follow(process.stdout or ())
            status = process.wait() if status is None else status
        finally:
            timer.cancel()
            process.kill()
    if timed_out.is_set():
        raise DocumentError(too_slow(allowance), UNPRINTABLE)
    return status, replaced


def _follow(output: Iterable[bytes]) -> tuple[int | None, list[str]]:
    """Read LibreOffice's output. Returns the status that it implies, if any, and the replaced fonts."""
    replacements = fonts.Replacements()
    for line in (line.decode(errors="replace") for line in output):
        if line.startswith("convert "):  # the fonts until here include those of its own windows
            replacements = fonts.Replacements()
        elif line.startswith("Error: source file could not be loaded"):
            return 0, list(replacements.families)
        elif line.startswith("Error: "):  # it could not write the PDF, and would still exit with 0
            return 1, []
        elif not line.startswith("\t") and any(sign in line for sign in _OUT_OF_MEMORY):
            raise MemoryError
        replacements.read(line)
    return None, list(replacements.families)
