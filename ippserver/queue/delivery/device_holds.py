"""A device may hold a Job until someone releases it there. The output goes on with others meanwhile."""

import asyncio
import logging
from collections.abc import Callable
from functools import partial

from ...backends import Job as BackendJob
from ...backends import JobFailedError, OutputUnavailableError
from ...backends.outcomes import FollowingBackend, HeldAtDeviceError
from ...backends.output import Output
from ...model.jobs.job import Job
from ..state.store import Store
from .retry_policy import after_hold

log = logging.getLogger("ippserver")

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10.0  # between two rounds
_BETWEEN_JOBS = 0.1


class DeviceHolds:
    """DeviceHolds asks one device about the Jobs that it holds until they end.

    It runs only while there are any.
    """

    def __init__(self, store: Store, output: Output, for_backend: Callable[[Job], BackendJob]) -> None:
        self.task: asyncio.Task[None] | None = None
        self._store, self._output, self._for_backend = store, output, for_backend
        self._job_ids: dict[int, None] = {}
        self._pause = _FIRST_PAUSE

    def add(self, job_id: int) -> None:
        self._job_ids[job_id], self._pause = None, _FIRST_PAUSE
        if self.task is None:
            self.task = asyncio.create_task(self._follow_all())

    async def _follow_all(self) -> None:
        try:
            while self._job_ids:
                pause, self._pause = self._pause, min(1.5 * self._pause, _LONGEST_PAUSE)
                await asyncio.sleep(pause)
                for job_id in list(self._job_ids):
                    if (job := self._store.jobs.get(job_id)) and job.is_at_device:
                        await self._follow(job)
                        await asyncio.sleep(_BETWEEN_JOBS)
                    else:
                        del self._job_ids[job_id]
        finally:
            self.task = None

    async def _follow(self, job: Job) -> None:
        backend, failure = self._output.backend, None
        assert isinstance(backend, FollowingBackend)
        try:
            await backend.follow(self._for_backend(job))
        except (HeldAtDeviceError, OutputUnavailableError):  # the Printer shows a device that is away
            return
        except JobFailedError as error:
            failure = error
        except Exception:
            log.exception("job %d could not be followed at %s", job.id, self._output.display_uri)
            return
        await self._store.commit_with_retry(job.id, partial(self._ended, job, failure))

    def _ended(self, followed: Job, failure: JobFailedError | None, job: Job) -> Job:
        if not job.is_at_device or job.restarts != followed.restarts:
            return job
        return after_hold(
            job, self._output.message(str(failure)) if failure else None, self._store.clock.now()
        )
