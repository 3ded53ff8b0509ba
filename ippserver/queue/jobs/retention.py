"""Finished Jobs are pruned, by their number and age, and to keep the disk from filling."""

import logging
from collections import OrderedDict
from collections.abc import Callable
from itertools import filterfalse, islice, takewhile

from spool import BLOCK_SIZE

from ...model.codes import Status
from ...model.errors import IppError
from ...model.events import Event, JobEvent
from ...model.jobs.job import Job
from ...model.printers.printer import StateReason
from ...model.transitions import Transition, apply_transition
from ..state.store import Store

log = logging.getLogger("ippserver")

_LEAST_FREE = 16 * 1024 * 1024  # for the database to go on working; also what one step frees


class Retention:
    """Retention removes old Jobs and their documents, and tells how much space is left for new ones."""

    def __init__(self, store: Store, awaited: Callable[[int], bool]) -> None:
        """Start with no Jobs.

        `awaited` tells of one that is to stay a moment longer, unless space is short.
        """
        self._awaited = awaited
        self._store = store
        self._finished: OrderedDict[int, None] = OrderedDict()  # oldest first
        self._retained: OrderedDict[int, float] = OrderedDict()  # those with documents: end by steady clock
        self._full = False

    def on_event(self, event: Event) -> None:
        if not isinstance(event, JobEvent):
            return
        job = event.after
        if job and job.finished_at is not None:
            self._finished.setdefault(job.id)
            if job.restartable:
                self._retained.setdefault(job.id, self._store.clock.steady_at(job.finished_at))
            else:
                self._retained.pop(job.id, None)
        elif event.before and event.before.finished:
            del self._finished[event.before.id]
            self._retained.pop(event.before.id, None)

    async def prune(self) -> None:
        if self._full:  # first, since the rest needs room too
            await self._make_room()
        if not self.short_of_space:
            await self._store.disk.allocate_reserve()
        excess = list(islice(self._finished, max(0, len(self._finished) - self._store.limits.finished_jobs)))
        await self._store.change_each(
            filterfalse(self._awaited, excess), lambda job: None if job.finished else job
        )
        cutoff = self._store.clock.steady() - self._store.limits.keep_documents
        old = takewhile(lambda job_id: self._retained[job_id] <= cutoff, self._retained)
        await self._store.change_each(list(filterfalse(self._awaited, old)), self._expired)

    def _expired(self, job: Job) -> Job:
        return (
            apply_transition(job, Transition.EXPIRE, self._store.clock.now(), retained=False)
            if job.restartable
            else job
        )

    @property
    def _kept_free(self) -> int:
        return max(self._store.limits.free_space, _LEAST_FREE)

    @property
    def spare_space(self) -> int:
        """Return the free octets beyond those that must stay free."""
        disk = self._store.disk
        return disk.free_space + disk.reserved - self._kept_free

    @property
    def short_of_space(self) -> bool:
        return self.spare_space < 0

    def has_room_for_copy(self, octets: int) -> bool:
        """Tell whether a scratch copy that no delivery needs would leave most of the room to new Jobs."""
        return octets <= max(BLOCK_SIZE, (self.spare_space + self._store.shares.retained) // 2)

    async def require_space(self) -> None:
        """Free what can be freed, and raise IppError if the disk is still full."""
        if not await self._make_room():
            raise IppError(Status.BUSY, self._shortage())

    async def _make_room(self) -> bool:
        """Drop the documents of finished Jobs, oldest first, while space is short.

        Returns whether that sufficed.
        """
        await self._store.disk.shrink()
        while self.short_of_space and self._retained:
            oldest, freed = [], 0
            for job_id in self._retained:
                oldest.append(job_id)
                freed += self._store.jobs[job_id].size
                if freed >= _LEAST_FREE:
                    break
            await self._store.change_each(oldest, self._expired)
            await self._store.disk.shrink()
        self.report(full=self.short_of_space)
        return not self._full

    def report(self, *, full: bool) -> None:
        """Log that the spool has become full or has room again, and show it on every Printer."""
        if full != self._full:
            self._full = full
            log.warning("%s", self._shortage() if full else "the spool has room again")
            trouble = StateReason("spool-area-full", self._shortage()) if full else None
            for printer in self._store.printers.values():
                self._store.post_notices(printer, spool_trouble=trouble)

    def _shortage(self) -> str:
        kept = self._kept_free >> 20
        return f"the spool's disk is full: it must keep {kept} MiB free (limits.free-space)"
