"""Hands a Printer's Jobs to its output, one at a time. No Printer waits for another."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import aclosing, suppress
from datetime import UTC, datetime
from functools import partial

from msgspec.structs import replace

from spool import SpoolError

from .. import backends
from ..backends import Backend, JobFailedError, OutputUnavailableError
from ..model.events import Event, JobEvent
from ..model.job import STOPPING, Document, Job
from ..model.notation import write_attributes
from ..model.printer import Printer, Trouble
from ..model.syntax import KEYWORD, fitted
from ..model.table import JOB
from ..model.ticket import with_defaults
from ..model.transitions import PROCESSING, SUSPENDED, Move, moved
from .ledger import Ledger
from .recovery import stopped

log = logging.getLogger("ippserver")

_FIRST_WAIT, _LONGEST_WAIT = 0.5, 30.0
_MESSAGE_OCTETS = 500


class Courier:
    def __init__(self, ledger: Ledger, printer: Printer, backend: Backend) -> None:
        self._ledger = ledger
        self._printer = printer
        self._backend = backend
        self._rounds: asyncio.Task[None] | None = None
        self._delivery: asyncio.Task[None] | None = None
        self._job_id = 0
        self._read: dict[str, int] = {}  # how far the output has come in each document
        self._hurry = asyncio.Event()
        self._closing = False

    def octets_processed(self, job: Job) -> int:
        return sum(self._read.values()) if job.id == self._job_id else job.octets_processed

    def hear(self, event: Event) -> None:
        if isinstance(event, JobEvent) and event.before and event.before.id == self._job_id:
            after = event.after
            withdrawn = after is None or after.state not in PROCESSING or STOPPING in after.reasons
            if withdrawn and self._delivery and not self._delivery.cancelling():
                self._delivery.cancel()
        if self._printer.next_job() is None:
            self._hurry.set()  # nothing is left to wait for
        else:
            self.wake()

    def wake(self) -> None:
        if self._rounds is None and not self._closing:
            self._rounds = asyncio.create_task(self._go_round())

    def hurry(self) -> None:
        """Try an output that was away now, not after the back-off."""
        self._hurry.set()

    async def close(self, grace: float) -> None:
        """A Job that is cut off here is sent again by the next run."""
        self._closing = True
        self._hurry.set()
        if self._rounds is not None:
            rounds = self._rounds
            await asyncio.wait([rounds], timeout=grace)
            unfinished = [task for task in (rounds, self._delivery) if task and task.cancel()]
            if unfinished:
                await asyncio.wait(unfinished, timeout=2 * grace)

    async def _go_round(self) -> None:
        wait = _FIRST_WAIT
        try:
            while not self._closing and (job := await self._ledger.start_next(self._printer)):
                if await self._deliver(job):
                    wait = _FIRST_WAIT
                    continue
                self._hurry.clear()
                if self._printer.next_job() is not None and not self._closing:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._hurry.wait(), wait)
                wait = min(2 * wait, _LONGEST_WAIT)
            self._report(None)
        finally:
            self._rounds = None

    async def _deliver(self, job: Job) -> bool:
        """False if the output is away."""
        self._job_id, self._read = job.id, {}
        delivery = self._delivery = asyncio.create_task(self._hand_over(job))
        await asyncio.wait([delivery])
        error = JobFailedError("the output gave up") if delivery.cancelled() else delivery.exception()
        away = isinstance(error, OutputUnavailableError)
        if not delivery.cancelled():
            self._report(_trouble(error) if isinstance(error, OutputUnavailableError) else None)
        if error and not isinstance(error, JobFailedError | OutputUnavailableError | SpoolError):
            log.error("job %d: the output of %s failed", job.id, self._printer.name, exc_info=error)
        await self._record(job.id, partial(self._outcome, error))
        self._job_id, self._delivery = 0, None
        return not away

    def _outcome(self, error: BaseException | None, job: Job) -> Job:
        now = self._ledger.clock.now()
        if job.state not in PROCESSING and (error or job.state not in SUSPENDED):
            return job
        if isinstance(error, OutputUnavailableError) and STOPPING not in job.reasons:
            return moved(job, Move.DEFER, now, message=_message(error))
        job = replace(job, octets_processed=self.octets_processed(job))
        if STOPPING in job.reasons:
            return stopped(job, now)
        if error:
            return moved(job, Move.ABORT, now, message=_message(error))
        return moved(job, Move.COMPLETE, now, octets_processed=job.size)

    async def _record(self, job_id: int, outcome: Callable[[Job], Job]) -> None:
        """Keep trying: going on without the record would print the Job again after a restart."""
        while True:
            try:
                return await self._ledger.change_each([job_id], outcome)
            except SpoolError as error:
                log.error("job %d: %s; trying again", job_id, error)
                await asyncio.sleep(2)

    def _report(self, trouble: Trouble | None) -> None:
        if trouble != self._printer.output_trouble:
            level, news = (
                (logging.WARNING, trouble.message) if trouble else (logging.INFO, "the trouble is over")
            )
            log.log(level, "printer %s: %s", self._printer.name, news)
        self._printer.output_trouble = trouble
        self._ledger.refresh(self._printer)

    async def _hand_over(self, job: Job) -> None:
        if job.documents:  # a Job may have none (RFC 8011 section 4.3.1.1)
            try:
                await self._backend.deliver(self._for_backend(job))
            except SystemExit as error:  # asyncio would take a plug-in's sys.exit for ours
                raise JobFailedError(f"the output tried to exit with {error.code!r}") from None

    def _for_backend(self, job: Job) -> backends.Job:
        printer = self._printer
        attributes = job.attributes | with_defaults(job.attributes, printer.settings.values_for(job.format))
        described = {
            "job-id": job.id,
            "job-uuid": f"urn:uuid:{job.uuid}",
            "date-time-at-creation": datetime.fromtimestamp(int(job.created_at), UTC).isoformat(),
        }
        documents = (
            backends.Document(
                format=one.format, name=one.name, size=one.size, chunks=partial(self._chunks, one)
            )
            for one in job.documents
        )
        return backends.Job(
            id=job.id,
            key=f"{job.uuid}-{job.restarts}",
            name=job.attributes.one("job-name"),
            user=job.owner.name,
            printer=printer.name,
            attributes=described | write_attributes(JOB, attributes),
            documents=tuple(documents),
        )

    async def _chunks(self, document: Document) -> AsyncIterator[bytes]:
        read, name, at = self._read, document.spooled_as, 0
        async with aclosing(self._ledger.spool.read(name)) as blocks:
            async for block in blocks:
                yield block
                at += len(block)
                read[name] = max(at, read.get(name, 0))


def _message(error: BaseException) -> str:
    expected = isinstance(error, JobFailedError | OutputUnavailableError | SpoolError)
    return fitted(str(error) if expected else f"the output failed: {error!r}", _MESSAGE_OCTETS)


def _trouble(error: OutputUnavailableError) -> Trouble:
    return Trouble(error.reason if KEYWORD.fullmatch(error.reason) else "other", _message(error))
