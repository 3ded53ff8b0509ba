"""Pause-Printer, Resume-Printer and Purge-Jobs (RFC 8011 sections 4.2.7 to 4.2.9)."""

from ..model.attributes import Attributes
from ..model.transitions import PrinterMove
from .call import Call, Handler


def switching(move: PrinterMove) -> Handler:
    async def switch(call: Call) -> list[bytes]:
        await call.queue.printers.switch(call.printer, move, _note(call))
        call.queue.retry_now(call.printer)
        return []

    return switch


async def purge_jobs(call: Call) -> list[bytes]:
    await call.queue.printers.purge(call.printer, _note(call))
    return []


def _note(call: Call) -> Attributes:
    return call.attributes.only(["printer-message-from-operator"])
