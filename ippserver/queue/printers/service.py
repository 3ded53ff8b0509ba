"""What can be done to a Printer. Whether the requester may do it has been decided before."""

import asyncio
import logging
from collections.abc import Iterable

from msgspec.structs import replace

from spool import Batch, SpoolError

from ...model.attributes.values import EMPTY, Attributes
from ...model.codes import Status
from ...model.errors import Fault, IppError
from ...model.jobs.job import STOPPING, Job
from ...model.jobs.job_queue import UNFINISHED_LANES, Lane
from ...model.printers.printer import Printer, PrinterRecord, Trouble
from ...model.printers.settings import Settings
from ...model.set_attributes import edited_settings
from ...model.transitions import HOLDING_NEW, PROCESSING, Move, PrinterMove, moved, switched
from ..jobs.service import Jobs
from ..state.store import Ledger

log = logging.getLogger("ippserver")

_IDENTIFY_FOR = 10.0
_MESSAGE = "printer-message-from-operator"


class Printers:
    """Each `note` has the printer-message-from-operator that came with the request, if any."""

    def __init__(self, ledger: Ledger, jobs: Jobs) -> None:
        self._ledger = ledger
        self._jobs = jobs
        self._unreviewed: set[Printer] = set()

    async def switch(self, printer: Printer, move: PrinterMove, note: Attributes = EMPTY) -> None:
        def switch() -> tuple[PrinterRecord, Settings]:
            if move is PrinterMove.STARTUP and not printer.is_shut_down:
                raise IppError(Status.NOT_POSSIBLE, f"printer {printer.name} is already running")
            record = replace(printer.record, conditions=switched(printer.record.conditions, move))
            return (
                self._stamped(record, printer.settings.changed(note), note)
                if note
                else (record, printer.settings)
            )

        under_way = printer.lineup.ids([Lane.ACTIVE])  # not one that this very move lets start
        await self._ledger.change_printer(printer, switch, move)
        if HOLDING_NEW in move.value.clears:
            await self.review_jobs(printer)
        if move is PrinterMove.RESTART:  # a delivery that hangs begins again
            await self._ledger.change_each(under_way, self._put_back)

    def _put_back(self, job: Job) -> Job:
        interruptible = job.state in PROCESSING and STOPPING not in job.reasons
        return moved(job, Move.DEFER, self._ledger.clock.now()) if interruptible else job

    def identify(self, printer: Printer, message: str) -> None:
        """A server's display is its log and printer-state-message."""

        def show(shown: Trouble | None) -> None:
            if shown or printer.identification is notice:
                printer.identification = shown
                self._ledger.refresh(printer)

        notice = Trouble("identify-printer-requested", message)
        log.info("printer %s was asked to identify itself: %r", printer.name, message)
        show(notice)
        asyncio.get_running_loop().call_later(_IDENTIFY_FOR, show, None)

    async def edit(
        self, printer: Printer, changes: Attributes, format: str, refused: Iterable[Fault] = ()
    ) -> None:
        def edit() -> tuple[PrinterRecord, Settings]:
            return self._stamped(
                printer.record, edited_settings(printer.settings, changes, format, refused), changes
            )

        await self._ledger.change_printer(printer, edit)
        if any(name.startswith("media") for name in changes):
            await self.review_jobs(printer)

    def _stamped(
        self, record: PrinterRecord, settings: Settings, changes: Attributes
    ) -> tuple[PrinterRecord, Settings]:
        now = self._ledger.clock.now()
        stamps = {"message_at" if name == _MESSAGE else "configured_at": now for name in changes}
        stamps.setdefault("message_at", record.message_at or record.configured_at)  # of a configured message
        return replace(record, layers=settings.layers, **stamps), settings

    async def purge(self, printer: Printer, note: Attributes = EMPTY) -> None:
        """Remove every Job, finished ones too (RFC 8011 section 4.2.9)."""
        await self._ledger.change_each(
            printer.lineup.ids(), lambda job: None if job.printer == printer.key else job
        )
        await self.switch(printer, PrinterMove.PURGE, note)

    async def review_jobs(self, printer: Printer) -> None:
        try:
            await self._review(printer)
        except SpoolError as error:  # the Printer's change stands
            log.error("printer %s: its jobs could not be held or freed yet: %s", printer.name, error)

    async def catch_up(self) -> None:
        """Make the reviews that the spool could not take."""
        for printer in list(self._unreviewed):
            await self._review(printer)

    async def _review(self, printer: Printer) -> None:
        self._unreviewed.discard(printer)
        try:
            # Commits keep their order, so after this one each Job drafted under the old values is lined up.
            await self._ledger.commit(Batch())
            await self._jobs.review(printer.lineup.ids(UNFINISHED_LANES))
        except SpoolError:
            self._unreviewed.add(printer)
            raise
