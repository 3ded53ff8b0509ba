"""The manager makes the running Printers match the configuration, at the start and at each reload."""

import asyncio
import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from spool import SpoolError

from ...documents.worker.pool import WorkerPool
from ...model.events import Event, JobEvent
from ...model.jobs.job_queue import UNFINISHED_BUCKETS
from ...model.printers.printer import Printer, PrinterRecord
from ...model.printers.settings import Settings
from ..config import PrinterConfig
from ..delivery.pool import OutputPool
from ..jobs.page_counter import PageCounter
from ..jobs.service import JobService
from ..state.recovery import Orphans, restore_printer
from ..state.store import Store
from .service import PrinterService
from .settings import resolve_settings

log = logging.getLogger("ippserver")

_FIRST_ANSWERS_WITHIN = 2.0  # so that the first client sees a new device as it is


class PrinterManager:
    """The PrinterManager applies the configuration.

    It owns each Printer's OutputPool, and passes events to it.
    """

    default: Printer

    def __init__(
        self,
        store: Store,
        workers: WorkerPool,
        counter: PageCounter,
        jobs: JobService,
        printers: PrinterService,
        folder: Path,
    ) -> None:
        self.pools: dict[str, OutputPool] = {}
        self._store, self._workers, self._counter = store, workers, counter
        self._jobs = jobs
        self._printers = printers
        self._folder = folder
        self._orphans = Orphans({}, {})

    async def start(self, configs: Sequence[PrinterConfig], orphans: Orphans) -> None:
        self._orphans = orphans
        for config in configs:
            printer = self._store.printers[config.key]
            try:
                await self._jobs.review(printer.job_queue.ids(UNFINISHED_BUCKETS))
            except SpoolError:
                await self._printers.review_jobs(printer)  # which goes on trying
        for config in configs:
            self._add_pool(config)
        self._store.events.listen(self._on_event)
        await self._apply_configuration(configs, starting=True)

    async def reconfigure(self, configs: Sequence[PrinterConfig]) -> None:
        """Apply a reloaded configuration. Raises SpoolError.

        A Printer that has gone keeps its Jobs, out of sight, in case it comes back.
        """
        store = self._store
        for config in configs:
            if config.key not in store.printers:
                self._add_printer(config)
            printer = store.printers[config.key]
            if config.is_like(self.pools[config.key].config) and printer.is_configured:
                continue
            await store.change_printer(printer, partial(self._resolve_settings, printer, config))
            self.pools[config.key].reconfigure(config)
            await self._printers.review_jobs(printer)
        await self._apply_configuration(configs)

    def _resolve_settings(self, printer: Printer, config: PrinterConfig) -> tuple[PrinterRecord, Settings]:
        return resolve_settings(config, printer.record, self._store.clock.now())

    def _add_printer(self, config: PrinterConfig) -> None:
        """Add a Printer that a reload has brought, with any record and Jobs that the spool kept for it."""
        record = self._orphans.records.pop(config.key, None)
        restore_printer(self._store, config, record, is_configured=False)  # until it has been committed
        self._add_pool(config)
        for job in self._orphans.jobs.pop(config.key, ()):
            self._store.apply(None, job, restored=True)

    def _add_pool(self, config: PrinterConfig) -> None:
        printer = self._store.printers[config.key]
        self.pools[config.key] = OutputPool(
            self._store, self._workers, self._counter, self._printers, printer, config, self._folder
        )

    async def _apply_configuration(self, configs: Sequence[PrinterConfig], *, starting: bool = False) -> None:
        """Put the configured Printers into service and the others out of it.

        Then wait briefly for new devices to answer.
        """
        wanted = {config.key: config for config in configs}
        self.default = self._store.printers[configs[0].key]
        for key, printer in self._store.printers.items():
            config = wanted.get(key)
            if config and (starting or not printer.is_configured):
                self.pools[key].start()
            elif not config and printer.is_configured:
                self.pools[key].reconfigure(None)
                if count := printer.job_queue.unfinished:
                    log.warning(
                        "printer %s is gone; its %d unfinished jobs stay in the spool for it",
                        printer.name,
                        count,
                    )
            self._store.configure_printer(printer, config, is_default=printer is self.default)
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_ANSWERS_WITHIN):
                for key in wanted:
                    await self.pools[key].first_answers()

    def _on_event(self, event: Event) -> None:
        self.pools[event.printer.key].on_event(event)
        if isinstance(event, JobEvent) and event.before and event.before.printer != event.printer.key:
            self.pools[event.before.printer].on_event(event)

    async def close(self, grace: float) -> None:
        await asyncio.gather(*(pool.close(grace) for pool in self.pools.values()))
