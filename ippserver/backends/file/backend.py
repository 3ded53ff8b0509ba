"""The output `file:///folder` makes a file of each document, with the job's attributes as JSON beside it."""

import asyncio
import errno
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..base import BuiltInBackend
from ..common.capabilities import BY_HANDING_ON
from ..common.file_names import EXTENSIONS
from ..common.streams import reading
from ..common.uris import local_path, refuse_options, split_uri
from ..interface import Job, JobFailedError, OutputUnavailableError
from ..outcomes import JobDeferredError
from .staging import STALE_SECONDS, Staging, remove_stale_parts

_EXAMPLE = "file:///srv/inbox"
_CLEAN_UP_SECONDS = 5

_Result = TypeVar("_Result")


class FileBackend(BuiltInBackend):
    """A FileBackend takes each job through the steps of a Staging, on a thread of its own."""

    formats = tuple(EXTENSIONS)
    capabilities = BY_HANDING_ON
    time_limit = None
    is_archive = True
    rejoins = True

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        parts = split_uri(uri, _EXAMPLE)
        self._folder = local_path(parts, _EXAMPLE)
        refuse_options(parts)
        # A thread of its own: a share that hangs holds up no other printer, and clean-up follows the write.
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="file-output")
        self._next_sweep = time.monotonic()

    async def deliver(self, job: Job) -> None:
        if time.monotonic() >= self._next_sweep:
            await self._run(remove_stale_parts, self._folder)
            self._next_sweep = time.monotonic() + STALE_SECONDS
        staging = Staging(self._folder, job)
        try:
            for index in await self._run(staging.begin, failure=OutputUnavailableError):
                async with reading(job.documents[index]) as chunks:
                    async for chunk in chunks:
                        await self._run(staging.write, index, chunk)
                await self._run(staging.finish, index)
            await self._run(staging.publish)
        except BaseException:
            staging.canceled.set()
            discarded = asyncio.wrap_future(self._thread.submit(staging.discard))
            await asyncio.wait([discarded], timeout=_CLEAN_UP_SECONDS)
            raise

    async def _run(
        self,
        step: Callable[..., _Result],
        *arguments: object,
        failure: type[OutputUnavailableError] = JobDeferredError,  # a smaller job may fit
    ) -> _Result:
        """Run a step on the folder's thread, and turn an OSError into the job's outcome."""
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, step, *arguments)
        except OSError as error:
            message = f"cannot write to the folder {self._folder}: {error.strerror}"
            if error.errno == errno.EFBIG:
                raise JobFailedError(message) from error
            full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            reason = "output-area-full" if full else "output-tray-missing"
            raise failure(message, reason=reason) from error
