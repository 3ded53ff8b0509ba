"""The running queue: its parts, their start and their end."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from spool import Spool, SpoolError

from ..documents.tasks import Allowance
from ..documents.worker.pool import Workers
from ..fetch import Fetcher
from ..model.clock import Clock
from ..model.jobs.job import Job
from ..model.printers.printer import Printer
from ..state_folder import OUTPUTS, SPOOL
from .config import QueuePlan
from .delivery.prepared_job import Workshop
from .event_log import log_event
from .jobs.intake import Intake
from .jobs.page_counter import Counter
from .jobs.retention import History
from .jobs.scheduling import Scheduling
from .jobs.service import Jobs
from .jobs.timers import Timers
from .notifications.notifier import Notifier
from .notifications.recovery import restore_subscriptions, save_notifications
from .notifications.subscriptions import Subscriptions
from .printers.manager import Fleet
from .printers.service import Printers
from .state.recovery import recover
from .state.store import Ledger

log = logging.getLogger("ippserver")

_TICK = 0.5
_GRACE = 2.0  # for a delivery to finish when the server stops


class Queue:
    """Read from `ledger`; change through `jobs`, `printers` and `intake`."""

    def __init__(self, ledger: Ledger, plan: QueuePlan, workers: Workers, state_dir: Path) -> None:
        self.ledger = ledger
        self.clock = ledger.clock
        self.limits = plan.limits
        self.history: History = History(ledger, lambda job_id: self.workshop.counter.awaits(job_id))
        self.workshop: Workshop = Workshop(
            ledger, workers, Counter(ledger, workers, self.history.has_room_for_copy)
        )
        self._timers = Timers(ledger)
        self.fetcher = Fetcher(plan.fetch_allow, plan.limits)
        self.intake = Intake(ledger, self.history, self._timers)
        self.jobs = Jobs(ledger, plan.periods, self.intake, self.fetcher)
        self.printers = Printers(ledger, self.jobs)
        self.scheduling = Scheduling(ledger)
        self.subscriptions = Subscriptions(ledger)
        self.notifier = Notifier(ledger, self.subscriptions)
        self._fleet = Fleet(self.workshop, self.jobs, self.printers, state_dir / OUTPUTS)

    @property
    def default_printer(self) -> Printer:
        return self._fleet.default

    @classmethod
    @asynccontextmanager
    async def running(cls, state_dir: Path, plan: QueuePlan, clock: Clock) -> AsyncIterator[Queue]:
        store = await Spool.open(state_dir / SPOOL)
        limits = plan.limits
        allowance = Allowance(
            limits.conversion_time,
            limits.conversion_memory,
            limits.pages,
            limits.pixels,
            limits.document_size,
        )
        workers = Workers(state_dir / SPOOL, allowance)
        try:
            queue = cls(Ledger(store, clock, limits, await store.counters()), plan, workers, state_dir)
            await queue._start(plan)
            chores = [
                asyncio.create_task(chore) for chore in (queue._keep_house(), queue.workshop.counter.run())
            ]
            try:
                yield queue
            finally:
                await queue._fleet.close(_GRACE)
                for chore in chores:
                    chore.cancel()
                await asyncio.wait(chores)
                await save_notifications(queue.ledger, queue.subscriptions, queue.notifier)
        finally:
            await workers.close()
            await store.close()

    async def _start(self, plan: QueuePlan) -> None:
        ledger = self.ledger
        ledger.listeners += [self.history.hear, self._timers.hear, self.workshop.counter.hear]
        records = await ledger.spool.records()
        dormant = await recover(ledger, records, plan.printers)
        await restore_subscriptions(ledger, records, self.subscriptions, self.notifier)
        ledger.listeners += [self.notifier.hear, self.intake.hear, self.jobs.hear, log_event]
        if ledger.unfinished:
            log.info("restored %d unfinished jobs", ledger.unfinished)
        await self._fleet.start(plan.printers, dormant)

    async def replan(self, plan: QueuePlan) -> None:
        """All but the limits take effect."""
        self.fetcher.allow(plan.fetch_allow)
        self.jobs.use_periods(plan.periods)
        await self._fleet.replan(plan.printers)

    def retry_now(self, printer: Printer) -> None:
        self._fleet.stations[printer.key].hurry()

    def octets_processed(self, job: Job) -> int:
        return self._fleet.stations[job.printer].octets_processed(job)

    async def _keep_house(self) -> None:
        failure, followed = "", -1  # the clock may have been set between two runs as well
        while True:
            await asyncio.sleep(_TICK)
            try:
                jumps = self.clock.jumps()
                await self.history.prune()
                if jumps != followed:
                    await self.jobs.follow_clock()
                    followed = jumps
                await self.printers.catch_up()
                await self._timers.run_due()
                await self.subscriptions.prune()
                failure = ""
            except SpoolError as error:
                if failure != (failure := str(error)):
                    log.error("%s", failure)
            except Exception:
                log.exception("housekeeping failed")
