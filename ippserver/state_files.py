"""What the state folder holds, and how its secrets are written."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spool.folder import make_folder, private_opener, sync_folder

SPOOL = "spool"
# A backup takes just these: printed documents, and earlier backups, may lie in the state folder too.
BESIDE_THE_SPOOL = ACCOUNTS, ADMIN_PASSWORD, TLS, OUTPUTS = (
    "accounts.json",
    "admin-password",
    "tls",
    "outputs",
)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Locks the folder itself: a lock file that root made would shut the server out."""
    make_folder(folder)
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def replace(path: Path, content: bytes) -> None:
    """Atomic and durable. One writer at a time."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    try:
        # Exclusive creation follows no link that the folder's owner may have laid for root.
        with open(draft, "xb", opener=private_opener) as file:
            if os.geteuid() == 0 and (folder := path.parent.stat()).st_uid != 0:
                os.fchown(file.fileno(), folder.st_uid, folder.st_gid)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
