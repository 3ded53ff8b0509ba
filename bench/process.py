"""Watches a process's resident memory and its use of the processor."""

import mmap
import os
import threading
import time
from contextlib import suppress
from pathlib import Path

_INTERVAL = 0.01


def resident_mib(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * mmap.PAGESIZE / (1 << 20)


def wait_until_idle(pid, most=600):
    """Wait until the process and its descendants have used next to no processor time for a second."""
    used = tree_seconds(pid)
    for _ in range(most):
        time.sleep(1)
        before, used = used, tree_seconds(pid)
        if used - before < 0.025:
            return
    raise RuntimeError(f"process {pid} is still busy after {most} seconds")


def _tree(pid):
    """Return the fields of `stat`, from the state on, for a process and each of its descendants."""
    everyone = {}
    for name in filter(str.isdecimal, os.listdir("/proc")):
        with suppress(OSError):  # it has ended
            everyone[int(name)] = Path(f"/proc/{name}/stat").read_text().rpartition(")")[2].split()
    members = [pid]
    for member in members:
        members += [child for child, fields in everyone.items() if int(fields[1]) == member]
    return {member: everyone[member] for member in members}


def tree_seconds(pid):
    """Return the processor time of a process and its descendants, with those that have ended."""
    return sum(int(ticks) for fields in _tree(pid).values() for ticks in fields[11:15]) / os.sysconf(
        "SC_CLK_TCK"
    )


class _Sampler:
    """This runs a subclass's `_sample` in a thread during a `with` block."""

    def __init__(self, pid):
        self._pid = pid
        self._over = threading.Event()
        self._sampler = threading.Thread(target=self._sample)

    def __enter__(self):
        self._sampler.start()
        return self

    def __exit__(self, *_):
        self._over.set()
        self._sampler.join()


class PeakTreeMemory(_Sampler):
    """This samples the memory of a process and its descendants during a `with` block.

    `mib` is the highest sum of their proportional set sizes, in which a shared page counts once.
    """

    def __init__(self, pid):
        super().__init__(pid)
        self.mib = 0.0

    def _sample(self):
        while not self._over.wait(_INTERVAL):
            kib = 0
            for pid in _tree(self._pid):
                with suppress(OSError, IndexError):  # it has ended
                    kib += int(
                        Path(f"/proc/{pid}/smaps_rollup").read_text().partition("\nPss:")[2].split()[0]
                    )
            self.mib = max(self.mib, kib / 1024)


class PeakMemory(_Sampler):
    """This samples a process's memory during a `with` block. `before` and `growth` are in MiB."""

    def __init__(self, pid):
        super().__init__(pid)
        self.before = resident_mib(pid)
        self.growth = 0.0

    def _sample(self):
        over = False
        while not over:
            over = self._over.wait(_INTERVAL)
            self.growth = max(self.growth, resident_mib(self._pid) - self.before)
