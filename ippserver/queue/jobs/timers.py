"""As time passes, holds end and open Jobs time out."""

import heapq
from collections.abc import Iterator
from contextlib import contextmanager

from ...model.codes import Status
from ...model.errors import IppError
from ...model.events import Event, JobEvent
from ...model.jobs.job import HELD_UNTIL, INCOMING, Job
from ...model.jobs.ticket import HOLD_INDEFINITELY
from ...model.transitions import Transition, apply_transition
from ..state.store import Store

TIMED_OUT = "submission-interrupted"


class Timers:
    """Timers keeps the deadlines of held and of open Jobs, and acts on those that are due."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._releases: list[tuple[float, int]] = []  # a heap; an entry may be out of date
        self._idle_since: dict[int, float] = {}  # open Jobs
        self._receiving: set[int] = set()

    def on_event(self, event: Event) -> None:
        if not isinstance(event, JobEvent):
            return
        before, after = event.before, event.after
        if after and after.release_at and not (before and before.release_at == after.release_at):
            heapq.heappush(self._releases, (after.release_at, after.id))
        if after and after.acknowledged and INCOMING in after.reasons:
            self._idle_since.setdefault(after.id, self._store.clock.steady())
        elif before:
            self._idle_since.pop(before.id, None)

    @contextmanager
    def receiving(self, job_id: int) -> Iterator[None]:
        """Mark an open Job as receiving a document.

        It does not time out meanwhile, and takes one at a time.
        """
        if job_id in self._receiving:
            raise IppError(Status.BUSY, f"job {job_id} is still receiving another document")
        self._receiving.add(job_id)
        try:
            yield
        finally:
            self._receiving.remove(job_id)
            if job_id in self._idle_since:
                self._idle_since[job_id] = self._store.clock.steady()

    async def run_due(self) -> None:
        due = []
        while self._releases and self._releases[0][0] <= self._store.clock.now():
            due.append(heapq.heappop(self._releases))
        try:
            await self._store.change_each([job_id for _, job_id in due], self._released)
        except Exception:
            for entry in due:
                heapq.heappush(self._releases, entry)
            raise
        await self._store.change_each(list(filter(self._overdue, self._idle_since)), self._timed_out)

    def _released(self, job: Job) -> Job:
        now = self._store.clock.now()
        return (
            apply_transition(job, Transition.RELEASE, now)
            if job.release_at and job.release_at <= now
            else job
        )

    def _time_out(self, job: Job) -> int:
        return int(self._store.printers[job.printer].settings.values.one("multiple-operation-time-out"))

    def _overdue(self, job_id: int) -> bool:
        if job_id in self._receiving or job_id not in self._idle_since:
            return False
        return self._store.clock.steady() - self._idle_since[job_id] >= self._time_out(
            self._store.jobs[job_id]
        )

    def _timed_out(self, job: Job) -> Job:
        """Abort, hold or process an open Job that is overdue: the three choices of RFC 8011 section 4.3.1."""
        if not self._overdue(job.id):
            return job
        now = self._store.clock.now()
        action = self._store.printers[job.printer].settings.values.one("multiple-operation-time-out-action")
        message = f"no document came for {self._time_out(job)} seconds (multiple-operation-time-out)"
        if action == "abort-job" or not job.documents:
            return apply_transition(job, Transition.ABORT, now, add=[TIMED_OUT], message=message)
        job = apply_transition(job, Transition.CLOSE, now, add=[TIMED_OUT], message=message)
        if action == "hold-job":
            held = job.attributes.without(["job-hold-until-time"]) | HOLD_INDEFINITELY
            return apply_transition(
                job, Transition.HOLD, now, add=[HELD_UNTIL], attributes=held, release_at=None
            )
        return job
