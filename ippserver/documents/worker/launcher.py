"""A launcher is the server's end of one parent process."""

import asyncio
import errno
import os
import socket
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import msgspec

from .messages import Task, WorkerExit, WorkerReply, WorkerRequest

IDLE_SECONDS = 60.0

_SECONDS_TO_LOAD = 120
_LONGEST_ANSWER = 256 * 1024
# What finds programs, libraries and fonts. Nothing else is inherited, since it may be a secret.
_INHERITED = ("PATH", "HOME", "LANG", "LC_ALL", "LD_LIBRARY_PATH", "PYTHONHOME", "GS_LIB", "GS_FONTPATH")
_INHERITED_FOR_FONTS = ("XDG_DATA_HOME", "XDG_DATA_DIRS", "FONTCONFIG_FILE", "FONTCONFIG_PATH")


class Launcher:
    """A Launcher starts a parent process when it is needed, hands it tasks, and stops it when it is idle."""

    def __init__(self, scratch: Path, role: str) -> None:
        self._scratch = scratch
        self._role = role
        self._parent: tuple[subprocess.Popen[bytes], socket.socket] | None = None
        self._starting: asyncio.Task[None] | None = None
        self._reaping: set[asyncio.Future[None]] = set()
        self._request_lock = asyncio.Lock()
        self._busy = 0
        self._idle: asyncio.TimerHandle | None = None
        self._closed = False

    async def run(self, task: Task, files: Sequence[int]) -> WorkerReply | WorkerExit:
        """Run the task in a new worker, and return its reply, or else how it exited.

        Raises TimeoutError if it takes longer than allowed.
        """
        formats = [source.format for source in task.conversion.sources]
        request = WorkerRequest(
            formats if task.count_only else [*formats, task.conversion.target.format], len(files)
        )
        self._busy += 1
        if self._idle:
            self._idle.cancel()
        try:
            with ExitStack() as ours:
                with ExitStack() as theirs:
                    channel, far_channel = socket.socketpair()
                    ours.enter_context(channel).setblocking(False)
                    theirs.enter_context(far_channel)
                    far_lifeline, lifeline = os.pipe()
                    ours.callback(os.close, lifeline)  # which kills the worker and its children
                    theirs.callback(os.close, far_lifeline)
                    await self._send_request(request, [far_channel.fileno(), far_lifeline])
                async with asyncio.timeout(task.allowance.seconds):
                    with suppress(ConnectionError):  # the answer tells why
                        for file in files:
                            await _send(channel, b"\0", [file])
                        await asyncio.get_running_loop().sock_sendall(channel, _line(task))
                    answer = await _read_answer(channel)
            if self._closed and isinstance(answer, WorkerExit):
                raise OSError(errno.ECANCELED, "The workers have been closed")
            return answer
        finally:
            self._busy -= 1
            if not self._busy and not self._closed:
                self._idle = asyncio.get_running_loop().call_later(IDLE_SECONDS, self._stop_parent)

    async def close(self) -> None:
        self._closed = True
        if self._idle:
            self._idle.cancel()
        if self._starting:
            await asyncio.wait([self._starting])
        self._stop_parent()
        if self._reaping:
            await asyncio.wait(self._reaping)

    async def _send_request(self, request: WorkerRequest, descriptors: list[int]) -> None:
        """Ask the parent for a worker, and wait until it has loaded the libraries.

        The loading does not count against a document's time.
        """
        request.formats = sorted(set(request.formats))
        async with self._request_lock:
            for _ in range(2):  # the parent may have been killed while it was idle
                control = await self._control()
                with socket.socket(fileno=os.dup(control.fileno())) as own:  # close() may close `control`
                    own.setblocking(False)
                    receipt, far_receipt = socket.socketpair()
                    with receipt, suppress(ConnectionError, TimeoutError):
                        with far_receipt:
                            await _send(own, _line(request), [far_receipt.fileno(), *descriptors])
                        receipt.setblocking(False)
                        async with asyncio.timeout(_SECONDS_TO_LOAD):
                            if await asyncio.get_running_loop().sock_recv(receipt, 1):
                                return
                self._stop_parent()
        raise OSError(errno.ECHILD, "The process that converts documents does not start")

    async def _control(self) -> socket.socket:
        """Return the socket to the parent, starting the parent if none is running."""
        if self._parent is None and not self._closed:
            self._starting = self._starting or asyncio.create_task(self._start())
            await asyncio.shield(self._starting)  # a process that has been started must be remembered
        if self._parent is None or self._closed:
            raise OSError(errno.ECANCELED, "The workers have been closed")
        return self._parent[1]

    async def _start(self) -> None:
        try:
            self._parent = await asyncio.to_thread(_spawn, self._scratch, self._role)
        finally:
            self._starting = None

    def _stop_parent(self) -> None:
        if self._parent:
            (process, control), self._parent = self._parent, None
            with suppress(OSError):
                control.shutdown(socket.SHUT_RDWR)
            control.close()
            reaping = asyncio.get_running_loop().run_in_executor(None, _reap, process)
            self._reaping.add(reaping)
            reaping.add_done_callback(self._reaping.discard)


def _spawn(scratch: Path, role: str) -> tuple[subprocess.Popen[bytes], socket.socket]:
    environment = {name: os.environ[name] for name in _INHERITED + _INHERITED_FOR_FONTS if name in os.environ}
    environment |= {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "TMPDIR": str(scratch.absolute()),
        "OPENBLAS_NUM_THREADS": "1",  # threads do not survive a fork, and each takes address space
        "MALLOC_ARENA_MAX": "1",
    }
    control, far = socket.socketpair()
    with far, ExitStack() as on_failure:
        on_failure.enter_context(control)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.parent", role],
            stdin=far.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
            cwd="/",
            # Out of reach of a terminal's Ctrl-C. A new session would undo `nice`: see autogroup, sched(7).
            process_group=0,
        )
        on_failure.pop_all()
    return process, control


def _reap(process: subprocess.Popen[bytes]) -> None:
    try:
        process.wait(1)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def _line(message: WorkerRequest | Task) -> bytes:
    return msgspec.json.encode(message) + b"\n"


async def _send(to: socket.socket, data: bytes, descriptors: list[int]) -> None:
    """Send descriptors, with data so short that it goes at once or not at all.

    The event loops have no call for sending descriptors.
    """
    while True:
        try:
            socket.send_fds(to, [data], descriptors)
        except BlockingIOError:
            await asyncio.sleep(0.01)
        else:
            return


async def _read_answer(channel: socket.socket) -> WorkerReply | WorkerExit:
    """Read the channel to its end, and return the first message on it."""
    received = b""
    with suppress(ConnectionError):
        while len(received) < _LONGEST_ANSWER and (
            more := await asyncio.get_running_loop().sock_recv(channel, 65536)
        ):
            received += more
    for line in received.splitlines():
        with suppress(msgspec.DecodeError):
            answer: WorkerReply | WorkerExit = msgspec.json.decode(line, type=WorkerReply | WorkerExit)
            return answer
    return WorkerExit(-9)  # the parent is gone too
