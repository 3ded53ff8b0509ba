"""What can be done to a Printer. Whether the requester may do it has been decided before."""

from msgspec.structs import replace

from spool import Batch

from ..model.attributes import EMPTY, Attributes
from ..model.lineup import UNFINISHED_LANES
from ..model.printer import Printer, PrinterRecord
from ..model.settings import Settings
from ..model.transitions import PrinterMove, switched
from .jobs import Jobs
from .ledger import Ledger


class Printers:
    """Each `note` has the printer-message-from-operator that came with the request, if any."""

    def __init__(self, ledger: Ledger, jobs: Jobs) -> None:
        self._ledger = ledger
        self._jobs = jobs

    async def switch(self, printer: Printer, move: PrinterMove, note: Attributes = EMPTY) -> None:
        def switch() -> tuple[PrinterRecord, Settings]:
            record = replace(printer.record, conditions=switched(printer.record.conditions, move))
            if not note:
                return record, printer.settings
            settings = printer.settings.changed(note)
            return replace(record, layers=settings.layers, message_at=self._ledger.clock.now()), settings

        await self._ledger.change_printer(printer, switch)

    async def purge(self, printer: Printer, note: Attributes = EMPTY) -> None:
        """Remove every Job, finished ones too (RFC 8011 section 4.2.9)."""
        await self._ledger.change_each(
            printer.lineup.ids(), lambda job: None if job.printer == printer.key else job
        )
        await self.switch(printer, PrinterMove.PURGE, note)

    async def review_jobs(self, printer: Printer) -> None:
        # Commits keep their order, so after this one every Job drafted under the old values is in the lineup.
        await self._ledger.commit(Batch())
        await self._jobs.review(printer.lineup.ids(UNFINISHED_LANES))
