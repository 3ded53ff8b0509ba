"""Hands Jobs to one output, one at a time. No output waits for another."""

import asyncio
import errno
import logging
import traceback
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from msgspec.structs import replace

from spool import DamagedDocumentError, SpoolError

from ..backends import JobFailedError, OutputUnavailableError
from ..backends.outputs import Output
from ..documents.bridge import Bridge
from ..documents.tasks import DocumentError
from ..model.events import JobEvent
from ..model.job import STOPPING, Job
from ..model.printer import Printer, Trouble
from ..model.syntax import KEYWORD
from ..model.transitions import PROCESSING, SUSPENDED, Move, moved
from .handover import Handover, Workshop
from .recovery import stopped

log = logging.getLogger("ippserver")

_FIRST_WAIT, _LONGEST_WAIT, _LONGEST_ASKED = 0.5, 30.0, 3600.0
_WITHDRAW_WITHIN = 15.0
_READS = 3
_EXPECTED = (DocumentError, JobFailedError, OutputUnavailableError, SpoolError)
_SHORTAGES = (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ENOBUFS)


class _TimeLimitError(JobFailedError):
    """The output may still have the Job."""


class Courier:
    """`takes` tells whether a Job is for this output, and `changed` hears of new trouble or work."""

    def __init__(
        self,
        workshop: Workshop,
        printer: Printer,
        output: Output,
        bridge: Callable[[], Bridge],
        takes: Callable[[Job], bool],
        changed: Callable[[], None],
    ) -> None:
        self.trouble: Trouble | None = None
        self.handover: Handover | None = None
        self._workshop = workshop
        self._ledger = workshop.ledger
        self._bridge = bridge
        self._prepared: Handover | None = None  # kept between attempts, so that a Job is converted once
        self._printer = printer
        self._output = output
        self._takes = takes
        self._changed = changed
        self._rounds: asyncio.Task[None] | None = None
        self._delivery: asyncio.Task[None] | None = None
        self._withdrawals: deque[Job] = deque()
        self._unread: Counter[int] = Counter()  # failed attempts, by Job
        self._hurry = asyncio.Event()
        self.closing = False

    def hear(self, event: JobEvent) -> None:
        before, after = event.before, event.after
        if before and self._delivery and self.handover and before.id == self.handover.job.id:
            taken_back = after is None or after.state not in PROCESSING or STOPPING in after.reasons
            if taken_back and not self._delivery.cancelling():
                self._delivery.cancel()

    def withdraw(self, job: Job) -> None:
        if job not in self._withdrawals:
            self._withdrawals.append(job)
        self.hurry()
        self.wake()

    def wake(self) -> None:
        if self._rounds is None and not self.closing:
            self._rounds = asyncio.create_task(self._go_round())

    def hurry(self) -> None:
        """Try an output that was away now, not after the back-off."""
        self._hurry.set()

    async def close(self, grace: float | None) -> None:
        """A Job that is cut off here is sent again by the next run. With no `grace`, none is cut off."""
        self.closing = True
        self._hurry.set()
        if self._rounds is not None:
            rounds = self._rounds
            await asyncio.wait([rounds], timeout=grace)
            if unfinished := [task for task in (rounds, self._delivery) if task and task.cancel()]:
                await asyncio.wait(unfinished, timeout=grace and 2 * grace)

    async def _go_round(self) -> None:
        wait = _FIRST_WAIT
        try:
            while not self.closing:
                if self._withdrawals:
                    await self._withdraw(self._withdrawals.popleft())
                elif job := await self._ledger.start_next(self._printer, self._output.shown, self._takes):
                    away = await self._deliver(job)
                    if away and not self.closing:
                        with suppress(TimeoutError):
                            await asyncio.wait_for(
                                self._hurry.wait(), max(wait, min(away.retry_after, _LONGEST_ASKED))
                            )
                    wait = min(2 * wait, _LONGEST_WAIT) if away else _FIRST_WAIT
                elif not self._withdrawals:
                    break
            if not self.closing:
                self._report(None)
        finally:
            self._rounds = None
            self._drop_prepared()

    def _drop_prepared(self) -> None:
        if self._prepared is not None:
            self._prepared.close()
            self._prepared = None

    async def _deliver(self, job: Job) -> OutputUnavailableError | None:
        if self._prepared is None or not self._prepared.serves(job):
            self._drop_prepared()
            self._prepared = Handover(self._workshop, self._printer, job)
        self.handover = self._prepared
        self.handover.job = job
        self._changed()
        delivery = self._delivery = asyncio.create_task(self._hand_over(self.handover))
        await asyncio.wait([delivery])
        self._delivery = None
        self._hurry.clear()
        error = JobFailedError("the output gave up") if delivery.cancelled() else delivery.exception()
        error = _passing_shortage(error) or self._failed_read(job, error) or error
        away = error if isinstance(error, OutputUnavailableError) else None
        if not delivery.cancelled():
            self._report(trouble_with(self._output, away) if away else None)
        if error and not isinstance(error, _EXPECTED):
            trace = self._output.scrubbed("".join(traceback.format_exception(error)))
            log.error("job %d: the output of %s failed\n%s", job.id, self._printer.name, trace.rstrip())
        await self._ledger.insist(job.id, partial(self._outcome, error, self.handover))
        self.handover = None
        if not away:
            self._drop_prepared()
        return away

    def _failed_read(self, job: Job, error: BaseException | None) -> OutputUnavailableError | None:
        """A disk that fails once may answer the next time, but a bad sector must not hold up the queue."""
        if not isinstance(error, SpoolError) or isinstance(error, DamagedDocumentError):
            self._unread.clear()
            return None
        self._unread[job.id] += 1
        if self._unread[job.id] < _READS:
            return OutputUnavailableError(str(error), reason="other")
        del self._unread[job.id]
        return None

    async def _hand_over(self, handover: Handover) -> None:
        if not handover.job.documents:  # a Job may have none (RFC 8011 section 4.3.1.1)
            return
        await handover.prepare(self._bridge())
        limit = asyncio.timeout(self._output.time_limit)
        try:
            async with limit:
                await self._output.backend.deliver(handover.for_backend())
        except SystemExit as error:  # asyncio would take a plug-in's sys.exit for ours
            raise JobFailedError(f"the output tried to exit with {error.code!r}") from None
        except TimeoutError:
            if not limit.expired():
                raise
            message = (
                f"the output took over {self._output.time_limit:g} seconds; check it, or raise time-limit"
            )
            raise _TimeLimitError(message) from None

    def _outcome(self, error: BaseException | None, handover: Handover, job: Job) -> Job:
        now, octets = self._ledger.clock.now(), handover.octets_processed
        if job.output != self._output.shown or (
            job.state not in PROCESSING and (error or job.state not in SUSPENDED)
        ):
            return job
        if STOPPING in job.reasons:
            return stopped(replace(job, octets_processed=octets), now)
        if error is None:
            warnings = self._output.message("; ".join(dict.fromkeys(handover.warnings)))
            reason = "job-completed-with-warnings" if warnings else "job-completed-successfully"
            done = replace(job, octets_processed=job.size, counts=handover.counts or job.counts, memo="")
            return moved(done, Move.COMPLETE, now, add=[reason], message=warnings)
        message = self._output.message(
            str(error) if isinstance(error, _EXPECTED) else f"the output failed: {error!r}"
        )
        if isinstance(error, OutputUnavailableError):
            return moved(job, Move.DEFER, now, message=message)
        memo = job.memo if isinstance(error, _TimeLimitError) else ""
        reasons = [error.reason] if isinstance(error, DocumentError) else []
        return moved(job, Move.ABORT, now, add=reasons, message=message, octets_processed=octets, memo=memo)

    async def _withdraw(self, job: Job) -> None:
        try:
            async with asyncio.timeout(_WITHDRAW_WITHIN):
                handover = Handover(self._workshop, self._printer, job)
                await self._output.backend.withdraw(handover.for_backend())
        except Exception as error:
            cause = self._output.message(str(error) or "it did not answer")
            log.warning(
                "job %d could not be canceled on %s, and may still print: %s",
                job.id,
                self._output.shown,
                cause,
            )
        await self._ledger.insist(job.id, lambda now: replace(now, memo="") if now.memo == job.memo else now)

    def _report(self, trouble: Trouble | None) -> None:
        if trouble != self.trouble:
            level, news = (
                (logging.WARNING, trouble.message) if trouble else (logging.INFO, "the trouble is over")
            )
            log.log(level, "printer %s: %s", self._printer.name, news)
            self.trouble = trouble
            self._changed()


def _passing_shortage(error: BaseException | None) -> OutputUnavailableError | None:
    """A want of descriptors or memory is not the Job's fault, whichever part met it."""
    while error and not isinstance(error, OutputUnavailableError):
        if isinstance(error, OSError) and error.errno in _SHORTAGES:
            return OutputUnavailableError(
                f"the job cannot be sent just now: {error.strerror}", reason="other"
            )
        error = error.__cause__ or error.__context__
    return None


def trouble_with(output: Output, error: OutputUnavailableError) -> Trouble:
    return Trouble(
        error.reason if KEYWORD.fullmatch(error.reason[:256]) else "other", output.message(str(error))
    )
