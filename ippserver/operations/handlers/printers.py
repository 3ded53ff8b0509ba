"""Handles the operations on a Printer (RFC 8011 section 4.2; RFC 3380 section 4; RFC 3998 section 3)."""

from ...model.attributes.definitions import PRINTER
from ...model.attributes.syntax import MAX
from ...model.attributes.values import Attributes
from ...wire import Tag
from ...wire.encoding import encode_attribute
from ..request.context import RequestContext, Result
from ..response.encoding import PRINTER_GROUP
from ..response.printer_attributes import printer_group
from ..response.requested_attributes import requested, selected

_DATABASE = "media-col-database"


async def get_printer_attributes(request: RequestContext) -> Result:
    attributes = request.attributes
    view = request.actions.printers.get(request.caller, request.printer, attributes.one("document-format"))
    asked = requested(attributes, PRINTER, ("all",))
    if _DATABASE not in asked or not attributes.only(["first-index", "limit"]):
        return Result([printer_group(request, view, asked)])
    database = view.printer.settings.values_for(view.format)[_DATABASE]  # in pages: PWG 5100.13 section 8.2
    page = database[attributes.one("first-index", 1) - 1 :][: attributes.one("limit", MAX)]
    others = printer_group(request, view, asked - {_DATABASE})
    return Result([others + encode_attribute(_DATABASE, page) if page else others])


async def get_printer_supported_values(request: RequestContext) -> Result:
    format = request.attributes.one("document-format")
    names = selected(PRINTER, requested(request.attributes, PRINTER, ("all",)), "printer-description")
    possible = request.actions.printers.possible_values(request.caller, request.printer, format).only(names)
    if not request.caller.client.libcups:
        return Result([_printer_group(possible)])
    # libcups cannot read a reply in which one attribute has both keywords and an out-of-band value.
    open_ended = {
        name: values[-1:] for name, values in possible.items() if values[-1].tag == Tag.ADMIN_DEFINE
    }
    listed = possible | {name: possible[name][:-1] for name in open_ended}
    return Result([_printer_group(group) for group in (listed, Attributes(open_ended)) if group])


def _printer_group(attributes: Attributes) -> bytes:
    return PRINTER_GROUP + b"".join(encode_attribute(name, values) for name, values in attributes.items())


async def set_printer_attributes(request: RequestContext) -> Result:
    format = request.attributes.one("document-format")
    await request.actions.printers.set_attributes(request.caller, request.printer, request.group, format)
    return Result()


async def switch_printer(request: RequestContext) -> Result:
    """Handle Pause-Printer, Resume-Printer and the others that only switch a Printer's state."""
    await request.actions.printers.switch(request.caller, request.printer, request.spec.code, _note(request))
    return Result()


async def purge_jobs(request: RequestContext) -> Result:
    await request.actions.printers.purge(request.caller, request.printer, _note(request))
    return Result()


async def identify_printer(request: RequestContext) -> Result:
    how, message = request.attributes.get("identify-actions", ()), request.attributes.one("message", "")
    return Result(ignored=request.actions.printers.identify(request.caller, request.printer, how, message))


def _note(request: RequestContext) -> Attributes:
    return request.attributes.only(["printer-message-from-operator"])
