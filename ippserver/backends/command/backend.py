"""The output `command:///path/to/program` gives each document to a program on its standard input."""

import asyncio
import os
import signal
from functools import partial

from ..base import BuiltInBackend
from ..common.capabilities import BY_HANDING_ON
from ..common.progress import send_remaining
from ..common.streams import reading
from ..common.uris import Options, local_path, split_uri
from ..interface import Document, Job, JobFailedError, OutputUnavailableError
from ..outcomes import JobDeferredError
from .environment import environment
from .process import Process

_EXAMPLE = "command:///usr/local/bin/program?arg=first&arg=second"
_TIME_LIMIT_SECONDS = 600


class CommandBackend(BuiltInBackend):
    """A CommandBackend runs the program once for each document.

    Exit status 75 (EX_TEMPFAIL) has the job tried again. Any other but 0 aborts it.
    """

    capabilities = BY_HANDING_ON
    time_limit = None

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        parts = split_uri(uri, _EXAMPLE)
        self._program = local_path(parts, _EXAMPLE)
        if parts.path.endswith("/"):
            raise ValueError(f"command:// needs a program, not a folder: write it like {_EXAMPLE}")
        options = Options(parts, repeated=("arg",), single=("timeout",))
        self._arguments = [str(self._program), *options.each("arg")]
        self._seconds = options.seconds("timeout", _TIME_LIMIT_SECONDS)

    async def deliver(self, job: Job) -> None:
        await send_remaining(job, range(1, len(job.documents) + 1), partial(self._deliver_one, job))

    async def _deliver_one(self, job: Job, number: int) -> None:
        process = await self._start(environment(job, number))
        succeeded = False
        try:
            await self._run(process, job.documents[number - 1])
            succeeded = True
        finally:
            await process.close(spare_children=succeeded)

    async def _start(self, variables: dict[bytes, bytes]) -> Process:
        process = Process()
        try:
            await process.start(self._arguments, variables)
        except OSError as error:
            raise OutputUnavailableError(f"cannot run {self._program}: {error.strerror}") from error
        return process

    async def _run(self, process: Process, document: Document) -> None:
        feeding = asyncio.create_task(_feed(process, document))
        process.exited.add_done_callback(lambda _: feeding.cancel())
        deadline = asyncio.get_running_loop().time() + self._seconds
        try:
            await asyncio.wait([feeding], timeout=self._seconds)
        finally:
            if feeding.cancel():
                await asyncio.wait([feeding])
            if not feeding.cancelled():
                feeding.result()
        await asyncio.wait([process.exited], timeout=deadline - asyncio.get_running_loop().time())
        status = process.exited.result() if process.exited.done() else None
        if status == 0:
            return
        message = f"{self._program.name} {self._outcome(status)}"
        if line := await process.last_error_line():
            message += f": {line}"
        raise JobDeferredError(message) if status == os.EX_TEMPFAIL else JobFailedError(message)

    def _outcome(self, status: int | None) -> str:
        if status is None:
            return f"was ended at its time limit (timeout={self._seconds:g})"
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        if status == os.EX_TEMPFAIL:
            return f"asked to be tried again (exit status {status})"
        return f"failed with exit status {status}"


async def _feed(process: Process, document: Document) -> None:
    async with reading(document) as chunks:
        await process.feed(chunks)
