"""The running queue: its parts, their start and their end."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path

from spool import Spool, SpoolError

from ..documents.tasks import Allowance
from ..documents.workers import Workers
from ..fetch import Fetcher
from ..model.clock import Clock
from ..model.events import Event, JobEvent
from ..model.job import Job
from ..model.lineup import UNFINISHED_LANES
from ..model.printer import Printer
from ..model.subscription_template import notification_attributes
from .counting import Counter
from .handover import Workshop
from .history import History
from .intake import Intake
from .jobs import Jobs
from .journal import log_event
from .ledger import Ledger
from .notifier import Notifier
from .plans import QueuePlan
from .printers import Printers
from .recovery import recover
from .scheduling import Scheduling
from .station import Station
from .subscription_recovery import restore_subscriptions, save_notifications
from .subscriptions import Subscriptions
from .timers import Timers

log = logging.getLogger("ippserver")

_TICK = 0.5
_FIRST_ANSWERS_WITHIN = 2.0  # so that the first client sees a new device as it is
_GRACE = 2.0  # for a delivery to finish when the server stops


class Queue:
    """Read from `ledger`; change through `jobs`, `printers` and `intake`."""

    default_printer: Printer

    def __init__(self, ledger: Ledger, plan: QueuePlan, workers: Workers) -> None:
        self.ledger = ledger
        self.clock = ledger.clock
        self.limits = plan.limits
        self.workshop = Workshop(ledger, workers, Counter(ledger, workers))
        self.history = History(ledger, self.workshop.counter.awaits)
        self._timers = Timers(ledger)
        self.fetcher = Fetcher(plan.fetch_allow, plan.limits)
        self.intake = Intake(ledger, self.history, self._timers)
        self.jobs = Jobs(ledger, plan.periods, self.intake, self.fetcher)
        self.printers = Printers(ledger, self.jobs)
        self.scheduling = Scheduling(ledger)
        self.subscriptions = Subscriptions(ledger)
        self.notifier = Notifier(ledger, self.subscriptions)
        self._stations: dict[str, Station] = {}

    @classmethod
    @asynccontextmanager
    async def running(cls, state_dir: Path, plan: QueuePlan, clock: Clock) -> AsyncIterator[Queue]:
        store = await Spool.open(state_dir / "spool")
        limits = plan.limits
        allowance = Allowance(
            limits.conversion_time,
            limits.conversion_memory,
            limits.pages,
            limits.pixels,
            limits.document_size,
        )
        workers = Workers(state_dir / "spool", allowance)
        try:
            queue = cls(Ledger(store, clock, limits, await store.counters()), plan, workers)
            await queue._start(plan, state_dir)
            chores = [
                asyncio.create_task(chore) for chore in (queue._keep_house(), queue.workshop.counter.run())
            ]
            try:
                yield queue
            finally:
                await asyncio.gather(*(station.close(_GRACE) for station in queue._stations.values()))
                for chore in chores:
                    chore.cancel()
                await asyncio.wait(chores)
                await save_notifications(queue.ledger, queue.subscriptions, queue.notifier)
        finally:
            await workers.close()
            await store.close()

    async def _start(self, plan: QueuePlan, state_dir: Path) -> None:
        ledger = self.ledger
        ledger.listeners += [self.history.hear, self._timers.hear, self.workshop.counter.hear]
        records = await ledger.spool.records()
        await recover(ledger, records, plan.printers)
        await restore_subscriptions(ledger, records, self.subscriptions, self.notifier)
        ledger.listeners.append(self.notifier.hear)
        self.default_printer = ledger.printers[plan.printers[0].name.lower()]
        for planned in plan.printers:
            printer = ledger.printers[planned.name.lower()]
            printer.policy, printer.device_uri = planned.policy, planned.outputs[0].shown
            printer.notification_values = notification_attributes(plan.limits)
            printer.is_default = printer is self.default_printer
            with suppress(SpoolError):
                await self.jobs.review(printer.lineup.ids(UNFINISHED_LANES))
        for planned in plan.printers:
            printer = ledger.printers[planned.name.lower()]
            review = partial(self.printers.review_jobs, printer)
            self._stations[printer.key] = Station(
                self.workshop, printer, planned, state_dir / "outputs", review
            )
        ledger.listeners += [self.intake.hear, self.jobs.hear, self._tell_station, log_event]
        for station in self._stations.values():
            station.start()
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_ANSWERS_WITHIN):
                for station in self._stations.values():
                    await station.first_answers()
        if ledger.unfinished:
            log.info("restored %d unfinished jobs", ledger.unfinished)

    def _tell_station(self, event: Event) -> None:
        self._stations[event.printer.key].hear(event)
        if isinstance(event, JobEvent) and event.before and event.before.printer != event.printer.key:
            self._stations[event.before.printer].hear(event)

    def retry_now(self, printer: Printer) -> None:
        self._stations[printer.key].hurry()

    def octets_processed(self, job: Job) -> int:
        return self._stations[job.printer].octets_processed(job)

    async def _keep_house(self) -> None:
        failure = ""
        while True:
            await asyncio.sleep(_TICK)
            try:
                await self.history.prune()
                await self._timers.run_due()
                await self.subscriptions.prune()
                failure = ""
            except SpoolError as error:
                if failure != (failure := str(error)):
                    log.error("%s", failure)
            except Exception:
                log.exception("housekeeping failed")
