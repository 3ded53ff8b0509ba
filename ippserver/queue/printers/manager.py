"""The Printers that are configured, and their Stations. It follows a reload."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from spool import SpoolError

from ...model.events import Event, JobEvent, PrinterEvent
from ...model.jobs.job_queue import UNFINISHED_LANES
from ...model.printers.printer import Printer, PrinterRecord
from ...model.printers.settings import Settings
from ...model.subscriptions.template import notification_attributes
from ..config import PrinterPlan
from ..delivery.pool import Station
from ..delivery.prepared_job import Workshop
from ..jobs.service import Jobs
from ..state.recovery import Dormant, restored_printer
from .service import Printers
from .settings import settled

log = logging.getLogger("ippserver")

_FIRST_ANSWERS_WITHIN = 2.0  # so that the first client sees a new device as it is


class Fleet:
    default: Printer

    def __init__(self, workshop: Workshop, jobs: Jobs, printers: Printers, folder: Path) -> None:
        self.stations: dict[str, Station] = {}
        self._workshop = workshop
        self._ledger = workshop.ledger
        self._jobs = jobs
        self._printers = printers
        self._folder = folder
        self._dormant = Dormant({}, {})
        self._notification_values = notification_attributes(self._ledger.limits)

    async def start(self, plans: Sequence[PrinterPlan], dormant: Dormant) -> None:
        self._dormant = dormant
        for plan in plans:
            printer = self._ledger.printers[plan.key]
            try:
                await self._jobs.review(printer.lineup.ids(UNFINISHED_LANES))
            except SpoolError:
                await self._printers.review_jobs(printer)  # which goes on trying
        for plan in plans:
            self._add_station(plan)
        self._ledger.listeners.append(self._hear)
        await self._follow(plans, starting=True)

    async def replan(self, plans: Sequence[PrinterPlan]) -> None:
        """A Printer that has gone keeps its Jobs, out of sight, in case it comes back. Raises SpoolError."""
        ledger = self._ledger
        for plan in plans:
            if plan.key not in ledger.printers:
                self._wake_dormant(plan)
            printer = ledger.printers[plan.key]
            if plan.is_like(self.stations[plan.key].plan) and printer.is_configured:
                continue
            await ledger.change_printer(printer, partial(self._resettled, printer, plan))
            self.stations[plan.key].replan(plan)
            await self._printers.review_jobs(printer)
        await self._follow(plans)

    def _resettled(self, printer: Printer, plan: PrinterPlan) -> tuple[PrinterRecord, Settings]:
        return settled(plan, printer.record, self._ledger.clock.now())

    def _wake_dormant(self, plan: PrinterPlan) -> None:
        printer = restored_printer(plan, self._dormant.records.pop(plan.key, None), self._ledger.clock.now())
        printer.is_configured = False  # until it has been committed
        self._ledger.printers[plan.key] = printer
        self._add_station(plan)
        for job in self._dormant.jobs.pop(plan.key, ()):
            self._ledger.apply(None, job, restored=True)

    def _add_station(self, plan: PrinterPlan) -> None:
        printer = self._ledger.printers[plan.key]
        printer.notification_values = self._notification_values
        review = partial(self._printers.review_jobs, printer)
        self.stations[plan.key] = Station(self._workshop, printer, plan, self._folder, review)

    async def _follow(self, plans: Sequence[PrinterPlan], *, starting: bool = False) -> None:
        wanted = {plan.key: plan for plan in plans}
        self.default = self._ledger.printers[plans[0].key]
        for key, printer in self._ledger.printers.items():
            plan, was_configured = wanted.get(key), printer.is_configured
            printer.is_configured, printer.is_default = plan is not None, printer is self.default
            if plan:
                printer.name, printer.policy, printer.device_uri = (
                    plan.name,
                    plan.policy,
                    plan.outputs[0].shown,
                )
                if starting or not was_configured:
                    self.stations[key].start()
            elif was_configured:
                self.stations[key].replan(None)
                if count := printer.lineup.unfinished:
                    log.warning(
                        "printer %s is gone; its %d unfinished jobs stay in the spool for it",
                        printer.name,
                        count,
                    )
            self._ledger.refresh(printer)
            if was_configured != printer.is_configured:
                self._ledger.announce(PrinterEvent(printer, printer.status, reconfigured=True))
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_ANSWERS_WITHIN):
                for key in wanted:
                    await self.stations[key].first_answers()

    def _hear(self, event: Event) -> None:
        self.stations[event.printer.key].hear(event)
        if isinstance(event, JobEvent) and event.before and event.before.printer != event.printer.key:
            self.stations[event.before.printer].hear(event)

    async def close(self, grace: float) -> None:
        await asyncio.gather(*(station.close(grace) for station in self.stations.values()))
