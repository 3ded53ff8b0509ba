"""Watches a process's resident memory."""

import mmap
import threading
from pathlib import Path

_INTERVAL = 0.01


def resident_mib(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * mmap.PAGESIZE / (1 << 20)


class PeakMemory:
    """Samples during a `with` block. `before` and `growth` are in MiB."""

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
