"""This module tells how many cores and how much memory the machine and its control groups leave."""

import os
import re
from pathlib import Path

_GROUPS = Path("/sys/fs/cgroup")
_PROC = Path("/proc")
# By version of control groups, 2 and 1: the files that hold the quota and then its period,
_QUOTAS = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
# and the file with the limit of memory, with the line of memory.stat for what cannot be given back.
_MEMORY_LIMITS = (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss"))


def cores() -> int:
    """Return how many processes can run at full speed."""
    most = len(os.sched_getaffinity(0))
    for group in _groups("cpu"):
        for names in _QUOTAS:
            words = [word for name in names for word in _read(group / name).split()]
            if len(words) == 2 and words[0].isdecimal():  # no limit is "max" or -1
                most = min(most, int(words[0]) // int(words[1]))
    return max(1, most)


def memory() -> int:
    """Return how many more octets can be used before something is killed for want of them."""
    most = _figure(_PROC / "meminfo", "MemAvailable:") * 1024
    for group in _groups("memory"):
        for name, used in _MEMORY_LIMITS:
            if (limit := _read(group / name).strip()).isdecimal():
                most = min(most, int(limit) - _figure(group / "memory.stat", used))
    return max(0, most)


def _groups(controller: str) -> list[Path]:
    """Return the folders of this process's groups and of those above them, whose limits hold too."""
    folders = []
    for line in _read(_PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            folders += [_GROUPS / controllers / one for one in (own, *own.parents)]
    return folders


def _figure(file: Path, name: str) -> int:
    found = re.search(rf"^{name} +(\d+)", _read(file), re.MULTILINE)
    return int(found[1]) if found else 0


def _read(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
