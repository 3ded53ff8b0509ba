"""The running queue: its parts, their start and their end."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from spool import Spool, SpoolError

from ..documents.tasks import Allowance
from ..documents.worker.pool import WorkerPool
from ..fetch import Fetcher
from ..model.clock import Clock
from ..model.jobs.job import Job
from ..model.printers.printer import Printer
from ..state_folder import OUTPUTS, SPOOL
from .config import SystemConfig
from .delivery.prepared_job import Workshop
from .event_log import log_event
from .jobs.intake import Intake
from .jobs.page_counter import PageCounter
from .jobs.retention import Retention
from .jobs.scheduling import SchedulingService
from .jobs.service import JobService
from .jobs.timers import Timers
from .notifications.notifier import Notifier
from .notifications.recovery import restore_subscriptions, save_notifications
from .notifications.subscriptions import Subscriptions
from .printers.manager import PrinterManager
from .printers.service import PrinterService
from .state.recovery import recover
from .state.store import Store

log = logging.getLogger("ippserver")

_TICK = 0.5
_GRACE = 2.0  # for a delivery to finish when the server stops


class System:
    """Read from `store`; change through `jobs`, `printers` and `intake`."""

    def __init__(self, store: Store, plan: SystemConfig, workers: WorkerPool, state_dir: Path) -> None:
        self.store = store
        self.clock = store.clock
        self.limits = plan.limits
        self.retention: Retention = Retention(store, lambda job_id: self.workshop.counter.awaits(job_id))
        self.workshop: Workshop = Workshop(
            store, workers, PageCounter(store, workers, self.retention.has_room_for_copy)
        )
        self._timers = Timers(store)
        self.fetcher = Fetcher(plan.fetch_allow, plan.limits)
        self.intake = Intake(store, self.retention, self._timers)
        self.jobs = JobService(store, plan.periods, self.intake, self.fetcher)
        self.printers = PrinterService(store, self.jobs)
        self.scheduling = SchedulingService(store)
        self.subscriptions = Subscriptions(store)
        self.notifier = Notifier(store, self.subscriptions)
        self._manager = PrinterManager(self.workshop, self.jobs, self.printers, state_dir / OUTPUTS)

    @property
    def default_printer(self) -> Printer:
        return self._manager.default

    @classmethod
    @asynccontextmanager
    async def running(cls, state_dir: Path, plan: SystemConfig, clock: Clock) -> AsyncIterator[System]:
        storage = await Spool.open(state_dir / SPOOL)
        limits = plan.limits
        allowance = Allowance(
            limits.conversion_time,
            limits.conversion_memory,
            limits.pages,
            limits.pixels,
            limits.document_size,
        )
        workers = WorkerPool(state_dir / SPOOL, allowance)
        try:
            system = cls(Store(storage, clock, limits, await storage.counters()), plan, workers, state_dir)
            await system._start(plan)
            chores = [
                asyncio.create_task(chore)
                for chore in (system._run_housekeeping(), system.workshop.counter.run())
            ]
            try:
                yield system
            finally:
                await system._manager.close(_GRACE)
                for chore in chores:
                    chore.cancel()
                await asyncio.wait(chores)
                await save_notifications(system.store, system.subscriptions, system.notifier)
        finally:
            await workers.close()
            await storage.close()

    async def _start(self, plan: SystemConfig) -> None:
        store = self.store
        store.listeners += [self.retention.on_event, self._timers.on_event, self.workshop.counter.on_event]
        records = await store.spool.records()
        orphans = await recover(store, records, plan.printers)
        await restore_subscriptions(store, records, self.subscriptions, self.notifier)
        store.listeners += [self.notifier.on_event, self.intake.on_event, self.jobs.on_event, log_event]
        if store.unfinished:
            log.info("restored %d unfinished jobs", store.unfinished)
        await self._manager.start(plan.printers, orphans)

    async def replan(self, plan: SystemConfig) -> None:
        """All but the limits take effect."""
        self.fetcher.allow(plan.fetch_allow)
        self.jobs.use_periods(plan.periods)
        await self._manager.replan(plan.printers)

    def retry_now(self, printer: Printer) -> None:
        self._manager.pools[printer.key].retry_now()

    def octets_processed(self, job: Job) -> int:
        return self._manager.pools[job.printer].octets_processed(job)

    async def _run_housekeeping(self) -> None:
        failure, followed = "", -1  # the clock may have been set between two runs as well
        while True:
            await asyncio.sleep(_TICK)
            try:
                jumps = self.clock.jumps()
                await self.retention.prune()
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
