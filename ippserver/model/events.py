"""What listeners hear after each change has taken effect."""

from typing import NamedTuple

from .jobs.job import Job
from .printers.printer import Printer, PrinterStatus
from .printers.settings import Settings
from .transitions import PrinterTransition


class JobEvent(NamedTuple):
    printer: Printer
    before: Job | None  # None: it is new
    after: Job | None  # None: it is gone
    restored: bool = False  # it is not new, but back with its Printer

    @property
    def ends_job(self) -> bool:
        return self.after is None or self.after.finished


class PrinterEvent(NamedTuple):
    printer: Printer
    before: PrinterStatus
    reconfigured: bool = False  # its settings have changed
    transition: PrinterTransition | None = None
    earlier: Settings | None = None  # as they were, if it was reconfigured


Event = JobEvent | PrinterEvent
