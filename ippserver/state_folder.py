"""What the state folder holds, and how its secrets are written."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spool.files import make_folder, private_opener, sync_folder

SPOOL = "spool"
# A backup takes just these: printed documents, and earlier backups, may lie in the state folder too.
BESIDE_THE_SPOOL = ACCOUNTS, ADMIN_PASSWORD, TLS, OUTPUTS = (
    "accounts.json",
    "admin-password",
    "tls",
    "outputs",
)

_MOUNTS = Path("/proc/self/mountinfo")
# Types as the mount table gives them, less "fuse.". A folder that a host shares with its guest is as remote.
_NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "afs", "ceph", "ceph-fuse", "glusterfs", "lustre", "beegfs", "gpfs"),
    *("sshfs", "rclone", "s3fs", "gcsfuse", "juicefs", "seaweedfs", "gvfsd-fuse"),
    *("9p", "virtiofs", "vboxsf", "vmhgfs-fuse", "grpcfuse"),
}

log = logging.getLogger("ippserver")


def warn_of_network_file_system(state_dir: Path) -> None:
    """Log a warning if the spool is, or would be made, on a network file system."""
    kind = _file_system_of(state_dir.absolute() / SPOOL)
    if kind.removeprefix("fuse.") in _NETWORK_FILE_SYSTEMS:
        log.warning(
            "the spool in %s is on a network file system (%s), where locks, syncs and SQLite's"
            " write-ahead log may not work and jobs can be lost; put the state folder on a local disk",
            state_dir,
            kind,
        )


def _file_system_of(path: Path) -> str:
    """The type of the file system that holds the path or its nearest parent. Empty if that cannot be told."""
    with suppress(OSError):
        device = next(each for each in (path, *path.parents) if each.exists()).stat().st_dev
        for line in _MOUNTS.read_bytes().split(b"\n"):  # proc_pid_mountinfo(5)
            mount, _, file_system = line.partition(b" - ")
            if mount.split(b" ")[2:3] == [b"%d:%d" % (os.major(device), os.minor(device))]:
                return os.fsdecode(file_system.partition(b" ")[0])
    return ""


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
