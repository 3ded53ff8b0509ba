"""The log of `ippserver serve`: one line for each record, on standard error."""

import asyncio
import logging
import sys
import time
from contextlib import suppress
from functools import lru_cache


class _Handler(logging.Handler):
    """The lines of one turn of the event loop leave in one write."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        message = self.format(record) if record.exc_info else record.getMessage()
        self._lines.append(f"{_stamp(int(record.created))} {record.levelname:7} {message}\n")
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self.flush()
        else:
            if len(self._lines) == 1:
                loop.call_soon(self.flush)

    def flush(self) -> None:
        with self.lock, suppress(OSError, ValueError):  # type: ignore[union-attr]
            lines, self._lines = self._lines, []
            sys.stderr.write("".join(lines))
            sys.stderr.flush()


@lru_cache(maxsize=1)
def _stamp(second: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(second))


def start_logging() -> None:
    # What the logging manual lists under "Optimization"; no line shows any of it.
    logging._srcfile = None
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging.getLogger().addHandler(_Handler())
    for name in ("ippserver", "spool"):
        logging.getLogger(name).setLevel(logging.INFO)
