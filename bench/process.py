"""Watches a process's resident memory and its use of the processor."""

import mmap
import threading
import time
from pathlib import Path

_INTERVAL = 0.01


def resident_mib(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * mmap.PAGESIZE / (1 << 20)


def wait_until_idle(pid, most=600):
    """Wait until the process has used next to no processor time for a second, as after background work."""
    used = _ticks(pid)
    for _ in range(most):
        time.sleep(1)
        before, used = used, _ticks(pid)
        if used - before <= 2:
            return
    raise RuntimeError(f"process {pid} is still busy after {most} seconds")


def _ticks(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return int(user) + int(system)


class PeakMemory:
    """This samples a process's memory during a `with` block. `before` and `growth` are in MiB."""

    def __init__(self, pid):
        self._pid = pid
        self._over = threading.Event()
        self._sampler = threading.Thread(target=self._sample)
        self.before = resident_mib(pid)
        self.growth = 0.0

    def __enter__(self):
        self._sampler.start()
        return self

    def __exit__(self, *_):
        self._over.set()
        self._sampler.join()

    def _sample(self):
        over = False
        while not over:
            over = self._over.wait(_INTERVAL)
            self.growth = max(self.growth, resident_mib(self._pid) - self.before)
