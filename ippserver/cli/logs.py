"""`ippserver serve` logs one line for each record, on standard error."""

import asyncio
import json
import logging
import os
import select
import sys
import threading
import time
from functools import lru_cache

from ..model.attributes.syntax import escaped

_MOST_WAITING = 4 << 20  # octets
_TRY_AGAIN = 0.2
_EXIT_WAIT_MS = 1000  # milliseconds


class _Text(logging.Formatter):
    """This formatter writes the local time, the level and the message."""

    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record) if record.exc_info else record.getMessage()
        if not message.isprintable():  # what a client or a device wrote must not pass for a line of ours
            message = "\n    ".join(map(escaped, message.split("\n")))
        return f"{_local_time(int(record.created))} {record.levelname:7} {message}"


class _Json(logging.Formatter):
    """This formatter writes each record as one JSON object."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": f"{_universal_time(int(record.created))}.{int(record.msecs):03}Z",
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)  # in ASCII, so nothing in it ends a line for any reader


FORMATTERS = {"text": _Text(), "json": _Json()}


class LogWriter(logging.Handler):
    """A LogWriter writes the lines of one turn of the event loop together.

    It never waits for a slow reader: lines are buffered, and past a limit dropped and counted.
    """

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self._descriptor = descriptor
        self._poller = select.poll()  # O_NONBLOCK would also change it for all who share the descriptor
        self._poller.register(descriptor, select.POLLOUT)
        self._waiting = bytearray()
        self._dropped = 0
        self._due = False
        self._server_thread = threading.current_thread()

    def emit(self, record: logging.LogRecord) -> None:
        if len(self._waiting) < _MOST_WAITING:
            self._add(record)
        else:
            self._dropped += 1
        if not self._due and not self._write_later(0):
            self._write(0)

    def _add(self, record: logging.LogRecord) -> None:
        try:
            self._waiting += f"{self.format(record)}\n".encode(errors="backslashreplace")
        except Exception as error:  # a plug-in's arguments may not fit its message
            self._warn(f"a log line of {record.name} could not be formatted: {error!r}")

    def _warn(self, message: str) -> None:
        self._add(logging.LogRecord("ippserver", logging.WARNING, "", 0, message, None, None))

    def _write_later(self, delay: float) -> bool:
        """Schedule a write on the server's event loop, and return whether that could be done."""
        if threading.current_thread() is not self._server_thread:
            return False  # a plug-in's loop may block or end, and every line would wait for it
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            return False
        if delay:
            loop.call_later(delay, self._write_due)
        else:
            loop.call_soon(self._write_due)
        self._due = True
        return True

    def _write_due(self) -> None:
        with self.lock:  # type: ignore[union-attr]
            self._due = False
            self._write(0)
            if self._waiting:
                self._write_later(_TRY_AGAIN)

    def flush(self) -> None:
        """Write what is waiting. This is called at exit, so a reader gets a moment to catch up."""
        with self.lock:  # type: ignore[union-attr]
            self._write(_EXIT_WAIT_MS)

    def _write(self, wait_ms: int) -> None:
        try:
            while self._waiting and self._poller.poll(wait_ms):
                del self._waiting[: os.write(self._descriptor, self._waiting[: select.PIPE_BUF])]
                if self._dropped:
                    count, self._dropped = self._dropped, 0
                    self._warn(f"{count} log lines were dropped: standard error was not read")
        except BlockingIOError:
            pass
        except OSError:  # closed, or on a full disk
            self._waiting.clear()


@lru_cache(maxsize=1)
def _local_time(second: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(second))


@lru_cache(maxsize=1)
def _universal_time(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


@lru_cache(maxsize=1)
def _installed() -> logging.Handler:
    """Return the root logger's handler, which the first call installs."""
    # What the logging manual lists under "Optimization"; no line shows any of it.
    logging._srcfile = None
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging.captureWarnings(True)
    handler = LogWriter(sys.__stderr__.fileno()) if sys.__stderr__ else logging.NullHandler()
    logging.getLogger().addHandler(handler)
    return handler


def start_logging(format: str, level: str) -> None:
    """Log to standard error in this format and at this level. Call it again to change either."""
    _installed().setFormatter(FORMATTERS[format])
    _installed().setLevel(level.upper())
    for name in ("ippserver", "spool"):
        logging.getLogger(name).setLevel(level.upper())
