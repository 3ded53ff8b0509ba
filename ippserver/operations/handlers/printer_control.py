"""Operating a Printer (RFC 8011 sections 4.2.7 to 4.2.9; RFC 3998 section 3; PWG 5100.13 section 5.1)."""

from ...model.attributes.matching import among
from ...model.attributes.values import Attributes
from ...model.errors import Fault
from ...model.jobs.ticket import NOT_SUPPORTED
from ...model.transitions import PrinterMove
from ...wire import Attribute
from ..request.context import Call, Handler


def switching(move: PrinterMove) -> Handler:
    async def switch(call: Call) -> list[bytes]:
        await call.queue.printers.switch(call.printer, move, _note(call))
        call.queue.retry_now(call.printer)
        return []

    return switch


async def purge_jobs(call: Call) -> list[bytes]:
    await call.queue.printers.purge(call.printer, _note(call))
    return []


async def identify_printer(call: Call) -> list[bytes]:
    actions = call.attributes.get("identify-actions", ())
    if others := among(actions, call.printer.settings.values["identify-actions-supported"]).unsupported:
        call.ignored.append(
            Fault(NOT_SUPPORTED, Attribute("identify-actions", others), "it can only display")
        )
    call.queue.printers.identify(
        call.printer, call.attributes.one("message") or f"this is {call.printer.name}"
    )
    return []


def _note(call: Call) -> Attributes:
    return call.attributes.only(["printer-message-from-operator"])
