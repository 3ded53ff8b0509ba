"""`lpd://host:515/queue`: the Line Printer Daemon protocol, RFC 1179."""

import asyncio
import itertools
import random
import re
import socket
from contextlib import suppress
from urllib.parse import unquote

from .capabilities import BY_RESENDING
from .interface import Backend, Document, Job, JobFailedError, OutputUnavailableError
from .lpd_control import control_file, job_files
from .progress import Progress, with_copies
from .socket_connection import connect, end_in_order, send_document, unavailable_on_error
from .uris import Options, displayed_uri, host_and_port, split_uri

_EXAMPLE = "lpd://printer.example/queue or lpd://[2001:db8::1]:515/queue"
_PORT = 515
_ANSWER_SECONDS = 60
_CLOSE_SECONDS = 5
_ANSWER_OCTETS = 120
_RECEIVE_JOB, _RECEIVE_CONTROL_FILE, _RECEIVE_DATA_FILE = b"\2", b"\2", b"\3"
_END_OF_FILE = _ACCEPTED = b"\0"
_NO_ROOM = b"\2"  # not in the RFC: BSD's lpd answers so while its spool is full


class LpdBackend(Backend):
    capabilities = BY_RESENDING
    time_limit = None

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        parts = split_uri(uri, _EXAMPLE)
        if "@" in parts.netloc:
            raise ValueError("lpd:// takes no user name or password: remove them")
        self._host, self._port = host_and_port(parts, _PORT, _EXAMPLE)
        self._queue = unquote(parts.path.removeprefix("/"))
        if not re.fullmatch(r"[!-~]+", self._queue):
            raise ValueError(
                f"lpd:// needs a queue's name, in ASCII with no spaces: write it like {_EXAMPLE}"
            )
        self._seconds = Options(parts, single=("timeout",)).seconds("timeout", _ANSWER_SECONDS)
        self._shown = displayed_uri(uri)
        self._progress = Progress()
        # A daemon keeps files under these numbers, and may still have those of another printer or run.
        self._numbers = itertools.count(random.randrange(1000))

    async def deliver(self, job: Job) -> None:
        # A job for each copy: a printer's own daemon may print data as it comes, and skip the control file.
        for document in self._progress.remaining(job.key, with_copies(job)):
            if not document.size:  # a count of 0 would announce a file with no end (section 6.3)
                continue
            with unavailable_on_error(self.uri, "cannot connect to"):
                connection = await connect(self._host, self._port)
            with connection:
                await self._announce(connection, job, document)
                await send_document(connection, document, self.uri)
                self._check("document", await self._ask(connection, _END_OF_FILE))
                await _close(connection)

    async def _announce(self, connection: socket.socket, job: Job, document: Document) -> None:
        files = job_files(next(self._numbers))
        control = control_file(job, document, files)
        steps = [
            ("control file", b"%b%d %b\n" % (_RECEIVE_CONTROL_FILE, len(control), files.control)),
            ("control file", control + _END_OF_FILE),
            ("document", b"%b%d %b\n" % (_RECEIVE_DATA_FILE, document.size, files.data)),
        ]
        try:
            async with asyncio.timeout(self._seconds):
                await self._open_queue(connection)
                for what, message in steps:
                    self._check(what, await self._ask(connection, message))
        except TimeoutError:
            raise OutputUnavailableError(
                f"{self._shown} gave no answer in {self._seconds:g} seconds; check that the port is LPD's",
                reason="timed-out",
            ) from None

    async def _open_queue(self, connection: socket.socket) -> None:
        answer = await self._ask(connection, _RECEIVE_JOB + self._queue.encode() + b"\n")
        if not answer.startswith(_ACCEPTED):
            raise OutputUnavailableError(
                f"{self._shown} takes no jobs ({_quoted(answer)}); check the port and the queue's name,"
                " and that the queue accepts jobs from this host"
            )

    async def _ask(self, connection: socket.socket, message: bytes) -> bytes:
        loop = asyncio.get_running_loop()
        with unavailable_on_error(self.uri, "lost the connection to"):
            await loop.sock_sendall(connection, message)
            answer = await loop.sock_recv(connection, 1)
        if not answer:
            raise OutputUnavailableError(
                f"{self._shown} closed the connection; look for the cause in its log"
            )
        if answer != _ACCEPTED:
            with suppress(OSError):  # some daemons say why
                answer += connection.recv(_ANSWER_OCTETS)
        return answer

    def _check(self, what: str, answer: bytes) -> None:
        if answer.startswith(_NO_ROOM):
            raise OutputUnavailableError(f"{self._shown} has no room for the {what}; free some of its spool")
        if answer != _ACCEPTED:
            raise JobFailedError(
                f"{self._shown} refused the {what} ({_quoted(answer)});"
                " look for the cause in its log, then restart the job"
            )


async def _close(connection: socket.socket) -> None:
    """cups-lpd queues a job only when the connection ends, so waiting for it keeps jobs in order."""
    with suppress(OSError):  # the job is acknowledged, whatever happens now
        end_in_order(connection)
        connection.shutdown(socket.SHUT_WR)
        async with asyncio.timeout(_CLOSE_SECONDS):
            await asyncio.get_running_loop().sock_recv(connection, _ANSWER_OCTETS)


def _quoted(answer: bytes) -> str:
    words = b" ".join(re.findall(rb"[!-~]+", answer)).decode()
    return f'it answered "{words}"' if words else f"it answered with code {answer[0]}"
