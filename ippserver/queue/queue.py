"""The running queue: its parts, their start and their end."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import NamedTuple

from spool import Spool, SpoolError

from ..backends import Backend
from ..backends.registry import displayed_uri
from ..fetch import Fetcher
from ..model.clock import Clock
from ..model.events import Event
from ..model.job import Job
from ..model.limits import Limits
from ..model.lineup import UNFINISHED_LANES
from ..model.periods import Period
from ..model.printer import Policy, Printer
from ..model.settings import Settings
from ..model.subscription_template import notification_attributes
from .delivery import Courier
from .history import History
from .intake import Intake
from .jobs import Jobs
from .journal import log_event
from .ledger import Ledger
from .notifier import Notifier
from .printers import Printers
from .recovery import recover
from .scheduling import Scheduling
from .subscription_recovery import restore_subscriptions, save_notifications
from .subscriptions import Subscriptions
from .timers import Timers

log = logging.getLogger("ippserver")

_TICK = 0.5
_GRACE = 2.0  # for a delivery to finish when the server stops


class PrinterPlan(NamedTuple):
    name: str
    settings: Settings
    backend: Backend
    policy: Policy = Policy()


class QueuePlan(NamedTuple):
    printers: Sequence[PrinterPlan]  # the first is the default
    limits: Limits
    periods: Mapping[str, Period]
    fetch_allow: Sequence[IPv4Network | IPv6Network] = ()


class Queue:
    """Read from `ledger`; change through `jobs`, `printers` and `intake`."""

    default_printer: Printer

    def __init__(self, ledger: Ledger, plan: QueuePlan) -> None:
        self.ledger = ledger
        self.clock = ledger.clock
        self.limits = plan.limits
        self.history = History(ledger)
        self._timers = Timers(ledger)
        self.fetcher = Fetcher(plan.fetch_allow, plan.limits)
        self.intake = Intake(ledger, self.history, self._timers)
        self.jobs = Jobs(ledger, plan.periods, self.intake, self.fetcher)
        self.printers = Printers(ledger, self.jobs)
        self.scheduling = Scheduling(ledger)
        self.subscriptions = Subscriptions(ledger)
        self.notifier = Notifier(ledger, self.subscriptions)
        self._couriers: dict[str, Courier] = {}

    @classmethod
    @asynccontextmanager
    async def running(cls, folder: Path, plan: QueuePlan, clock: Clock) -> AsyncIterator[Queue]:
        store = await Spool.open(folder)
        try:
            queue = cls(Ledger(store, clock, plan.limits, await store.counters()), plan)
            await queue._start(plan)
            housekeeping = asyncio.create_task(queue._keep_house())
            try:
                yield queue
            finally:
                await asyncio.gather(*(courier.close(_GRACE) for courier in queue._couriers.values()))
                housekeeping.cancel()
                await asyncio.wait([housekeeping])
                await save_notifications(queue.ledger, queue.subscriptions, queue.notifier)
        finally:
            await store.close()

    async def _start(self, plan: QueuePlan) -> None:
        ledger = self.ledger
        ledger.listeners += [self.history.hear, self._timers.hear]
        records = await ledger.spool.records()
        await recover(ledger, records, {one.name: one.settings for one in plan.printers})
        await restore_subscriptions(ledger, records, self.subscriptions, self.notifier)
        ledger.listeners.append(self.notifier.hear)
        self.default_printer = ledger.printers[plan.printers[0].name.lower()]
        for planned in plan.printers:
            printer = ledger.printers[planned.name.lower()]
            printer.policy, printer.device_uri = planned.policy, displayed_uri(planned.backend.uri)
            printer.notification_values = notification_attributes(plan.limits)
            printer.is_default = printer is self.default_printer
            with suppress(SpoolError):
                await self.jobs.review(printer.lineup.ids(UNFINISHED_LANES))
            self._couriers[printer.key] = Courier(ledger, printer, planned.backend)
        ledger.listeners += [self.intake.hear, self.jobs.hear, self._tell_courier, log_event]
        for courier in self._couriers.values():
            courier.wake()
        if ledger.unfinished:
            log.info("restored %d unfinished jobs", ledger.unfinished)

    def _tell_courier(self, event: Event) -> None:
        self._couriers[event.printer.key].hear(event)

    def retry_now(self, printer: Printer) -> None:
        self._couriers[printer.key].hurry()

    def octets_processed(self, job: Job) -> int:
        return self._couriers[job.printer].octets_processed(job)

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
