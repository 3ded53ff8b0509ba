"""This module has the pages that come next coded on other cores, by forked processes.

The processes take the pages in turn, and this one takes its turn too. A child codes one page and waits until
that is read from its pipe, so memory does not grow however slowly the pages are taken.

A child reports no error. If it fails in any way it ends, and its pages are coded here. So a fault of the
document comes out just as it would without children, after the same pages.
"""

import fcntl
import os
import resource
import signal
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing, suppress
from typing import BinaryIO

from . import spare

Coder = Callable[[int], Iterable[bytes]]  # gives the pieces of the page with that index

_MOST_PROCESSES = 4  # these outrun any printer, and other jobs may want the rest
_PIPE = 1 << 20
_PREFIX = 4  # octets


def coded_in_order(code: Coder, count: int, memory: int) -> Generator[Iterable[bytes], None, None]:
    """Yield the pieces of each page, which must be taken before the next page is asked for.

    The processes are few enough to fit into `memory` together, if they need what the first page did.
    """
    if count:
        yield code(0)  # before any fork, which would delay it
    processes = _affordable_processes(count - 1, memory)
    with ExitStack() as stack:
        children = {}
        for turn in range(1, processes):
            with suppress(OSError):  # there is no room for another process
                child = _Child(code, range(1 + turn, count, processes))
                children[turn] = stack.enter_context(closing(child))
        for index in range(1, count):
            coder = children.get((index - 1) % processes)
            yield (coder and coder.next_page()) or code(index)


def _affordable_processes(pages: int, memory: int) -> int:
    if pages < 2:
        return 1
    each = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    # Other jobs may be asking at the same moment, so only half of what is spare is counted on.
    fitting = min(memory // each, 1 + spare.memory() // 2 // each)
    return max(1, min(pages, _MOST_PROCESSES, spare.cores(), fitting))


class _Child:
    """A child is a process that codes some of the pages. It has this one's process group and limits."""

    def __init__(self, code: Coder, indexes: range) -> None:
        reading, writing = os.pipe()
        with open(writing, "wb") as pipe, ExitStack() as on_failure:
            self._pipe = on_failure.enter_context(open(reading, "rb"))
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE)
            self._pid = os.fork()
            if not self._pid:
                try:
                    self._pipe.close()
                    for index in indexes:
                        _send(list(code(index)), pipe)
                finally:
                    os._exit(0)  # which flushes none of the parent's files
            on_failure.pop_all()

    def next_page(self) -> list[bytes] | None:
        """Return the pieces of its next page, or None if it ended before that was whole."""
        pieces: list[bytes] = []
        while len(prefix := self._pipe.read(_PREFIX)) == _PREFIX:
            if not (size := int.from_bytes(prefix)):
                return pieces
            pieces.append(self._pipe.read(size))
        return None

    def close(self) -> None:
        os.kill(self._pid, signal.SIGKILL)
        os.waitpid(self._pid, 0)
        self._pipe.close()


def _send(pieces: list[bytes], pipe: BinaryIO) -> None:
    """Write each piece after its length. A length of nothing ends the page."""
    for piece in (*filter(None, pieces), b""):
        pipe.writelines((len(piece).to_bytes(_PREFIX), piece))
    pipe.flush()
