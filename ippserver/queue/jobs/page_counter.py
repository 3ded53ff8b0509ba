"""Pages are counted in the background, so that no reply and no delivery waits for it."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice

from msgspec.structs import replace

from spool import SpoolError

from ...documents.formats import FORMATS
from ...documents.planning.task_options import page_layout, source_of
from ...documents.tasks import DocumentError
from ...documents.worker.pool import WorkerPool
from ...model.events import Event, JobEvent
from ...model.jobs.impressions import UNCOUNTABLE, counted, is_being_counted
from ...model.jobs.job import INCOMING, Job
from ...model.jobs.ticket import with_defaults
from ..state.store import Store
from .contents import read_contents

log = logging.getLogger("ippserver")

_IN_ONE_COMMIT = 20
_QUIET, _LONGEST_YIELD = 0.05, 1.0  # seconds: the lull in arrivals to wait for, and the longest wait
_COLD_DELAY, _WARM_FOR = 1.5, 60.0  # the first count after a minute with none is delayed
_AFTER_FAILURE = 5.0
_MOST_AWAITED = 1_000  # with a longer backlog, history is pruned without its counts


class PageCounter:
    """The PageCounter keeps a backlog of uncounted Jobs, has workers count them, and commits the Counts."""

    def __init__(self, store: Store, workers: WorkerPool, has_room_for_copy: Callable[[int], bool]) -> None:
        self._has_room_for_copy = has_room_for_copy
        self._store = store
        self._workers = workers
        self._backlog: OrderedDict[int, None] = OrderedDict()
        self._arrivals = 0
        self._work = asyncio.Event()

    def on_event(self, event: Event) -> None:
        if not isinstance(event, JobEvent):
            return
        job = event.after
        if job and job.counts is None and INCOMING not in job.reasons and is_being_counted(job):
            self._arrivals += job.id not in self._backlog
            self._backlog[job.id] = None
            self._work.set()
        elif event.before:
            self._backlog.pop(event.before.id, None)

    def awaits(self, job_id: int) -> bool:
        """Tell whether a Job should stay, with its documents, until it has been counted."""
        return job_id in self._backlog and len(self._backlog) <= _MOST_AWAITED

    async def run(self) -> None:
        last = -_WARM_FOR
        while True:
            await self._work.wait()
            if self._store.clock.steady() - last >= _WARM_FOR:
                await asyncio.sleep(_COLD_DELAY)  # starting a worker is costly, so the delivery goes first
            last = self._store.clock.steady()
            await self._yield_to_arrivals()
            try:
                await self._count_some()
            except Exception as error:
                if not isinstance(error, SpoolError):  # the spool has told of its own trouble
                    log.exception("counts could not be stored")
                await asyncio.sleep(_AFTER_FAILURE)
            if not self._backlog:
                self._work.clear()

    async def _count_some(self) -> None:
        results = {}
        for job_id in list(islice(self._backlog, _IN_ONE_COMMIT)):
            if job := self._store.jobs.get(job_id):
                results[job_id] = job, await self.with_counts(job)
            else:
                self._backlog.pop(job_id, None)
            if self._arrivals > _IN_ONE_COMMIT:
                break
        await self._store.change_each(results, lambda job: _merged(job, *results[job.id]))

    async def _yield_to_arrivals(self) -> None:
        """Wait a little while Jobs are flooding in, since taking them in comes first."""
        for _ in range(int(_LONGEST_YIELD / _QUIET)):
            self._arrivals = 0
            await asyncio.sleep(_QUIET)
            if self._arrivals < 2:
                return

    async def with_counts(self, job: Job) -> Job:
        """Return the Job with its Counts.

        One whose pages cannot be counted, for whatever cause, still prints.
        """
        try:
            return await self._with_counts(job)
        except Exception:
            log.exception("job %d: its pages could not be counted", job.id)
            return replace(job, counts=UNCOUNTABLE)

    async def _with_counts(self, job: Job) -> Job:
        values = self._store.printers[job.printer].settings.values_for(job.format)
        wanted = with_defaults(job.attributes, values)
        documents = []
        for index, document in enumerate(job.documents):
            pages = None
            row = FORMATS.get(document.format)
            if row and row.counter and self._has_room_for_copy(document.size):
                chunks = partial(read_contents, self._store.spool.documents, document)
                with suppress(DocumentError, SpoolError, OSError):
                    pages = await self._workers.count(
                        source_of(job, index), chunks, page_layout(wanted, values)
                    )
            documents.append(replace(document, pages=pages))
        return replace(
            job, documents=tuple(documents), counts=counted([one.pages for one in documents], wanted)
        )


def _merged(job: Job, original: Job, result: Job) -> Job:
    """Copy the counted result onto the Job. If the Job has changed meanwhile, it stays in the backlog."""
    if job.counts is not None or (job.attributes, job.documents) != (original.attributes, original.documents):
        return job
    return replace(job, documents=result.documents, counts=result.counts)
