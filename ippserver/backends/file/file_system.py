"""These blocking operations suit a folder that other programs share, on any kind of file system."""

import ctypes
import errno
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_AT_FDCWD = -100
_RENAME_NOREPLACE = 1
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EPERM)
_renameat2 = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)


def make_readable_folder(folder: Path) -> None:
    if folder.is_dir():
        return
    make_readable_folder(folder.parent)
    try:
        folder.mkdir(0o755)
    except FileExistsError:
        if folder.is_dir():
            return
        raise NotADirectoryError(errno.ENOTDIR, f"{folder} is not a folder") from None
    with suppress(OSError):  # FAT and some shares have no modes
        folder.chmod(stat.S_IMODE(folder.stat().st_mode) | 0o755)
    sync_folder(folder.parent)


def create_readable(path: Path) -> BinaryIO:
    file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644), "wb")
    with suppress(OSError):
        os.fchmod(file.fileno(), 0o644)
    return file


def sync_and_close(file: BinaryIO) -> None:
    with file:
        file.flush()
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    finally:
        os.close(descriptor)


def rename_without_replacing(source: Path, target: Path) -> None:
    """Rename the file, or raise FileExistsError if the target exists.

    A true rename comes first because programs that watch a folder wait for one, and SMB has no hard links.
    """
    for rename in (_rename_exclusively, _link_and_unlink):
        try:
            return rename(source, target)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST))
    return os.rename(source, target)


def _rename_exclusively(source: Path, target: Path) -> None:
    if _renameat2 is None:
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))
    if _renameat2(_AT_FDCWD, bytes(source), _AT_FDCWD, bytes(target), _RENAME_NOREPLACE) != 0:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))


def _link_and_unlink(source: Path, target: Path) -> None:
    os.link(source, target)
    os.unlink(source)
