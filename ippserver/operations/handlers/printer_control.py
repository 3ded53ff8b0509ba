"""Operating a Printer (RFC 8011 sections 4.2.7 to 4.2.9; RFC 3998 section 3; PWG 5100.13 section 5.1)."""

from ...model.attributes.matching import among
from ...model.attributes.values import Attributes
from ...model.errors import Fault
from ...model.jobs.ticket import NOT_SUPPORTED
from ...model.transitions import PrinterTransition
from ...wire import Attribute
from ..request.context import Handler, RequestContext


def switching(transition: PrinterTransition) -> Handler:
    async def switch(request: RequestContext) -> list[bytes]:
        await request.system.printers.switch(request.printer, transition, _note(request))
        request.system.retry_now(request.printer)
        return []

    return switch


async def purge_jobs(request: RequestContext) -> list[bytes]:
    await request.system.printers.purge(request.printer, _note(request))
    return []


async def identify_printer(request: RequestContext) -> list[bytes]:
    actions = request.attributes.get("identify-actions", ())
    if others := among(actions, request.printer.settings.values["identify-actions-supported"]).unsupported:
        request.ignored.append(
            Fault(NOT_SUPPORTED, Attribute("identify-actions", others), "it can only display")
        )
    request.system.printers.identify(
        request.printer, request.attributes.one("message") or f"this is {request.printer.name}"
    )
    return []


def _note(request: RequestContext) -> Attributes:
    return request.attributes.only(["printer-message-from-operator"])
