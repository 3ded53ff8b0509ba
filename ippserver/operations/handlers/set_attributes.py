"""Set-Printer-Attributes, Set-Job-Attributes and Get-Printer-Supported-Values (RFC 3380 section 4)."""

from collections.abc import Iterator

from ...model.attributes import xri
from ...model.attributes.definitions import PRINTER
from ...model.attributes.values import Attributes
from ...model.codes import Status
from ...model.errors import Fault, IppError
from ...model.jobs.ticket import NOT_SUPPORTED
from ...model.printers.capabilities import ANY_FORMAT
from ...model.printers.settings import ALL_FORMATS
from ...model.printers.validation import malformed
from ...wire import Attribute, Tag
from ...wire.encoding import encode_attribute
from ..request.context import RequestContext
from ..request.secure_release import refuse_secure_release
from ..request.targets import printer_at
from ..request.validation import bad_request
from ..response.encoding import PRINTER_GROUP
from ..response.requested_attributes import requested, selected
from .queries import queried_format


async def set_printer_attributes(request: RequestContext) -> list[bytes]:
    changes = _changes(request)
    for name in changes:
        if name in PRINTER and (role := PRINTER[name].set_by):
            request.requester.require_role(role, f"setting {name}")
    format = queried_format(request) if "document-format" in request.attributes else ALL_FORMATS
    if format == ANY_FORMAT:
        returned = Attribute("document-format", request.attributes["document-format"])
        message = f"{format} has no values of its own; leave document-format out to set them for all formats"
        raise IppError(Status.DOCUMENT_FORMAT_NOT_SUPPORTED, message, [returned])
    await request.system.printers.edit(
        request.printer, changes, format, list(_foreign_uris(request, changes))
    )
    return []


def _foreign_uris(request: RequestContext, changes: Attributes) -> Iterator[Fault]:
    """A Printer answers at any path that it advertises, so that path must be free."""
    values = changes.get(xri.NAME, ())
    if not values or malformed(PRINTER[xri.NAME], values):
        return
    for value in values:
        uri = Attributes.of(value.data).one("xri-uri", "")
        if printer_at(request.system, uri, if_free=request.printer) is not request.printer:
            yield Fault(NOT_SUPPORTED, Attribute(xri.NAME, (value,)), f"{uri} does not lead to this printer")


async def set_job_attributes(request: RequestContext) -> list[bytes]:
    refuse_secure_release(request)
    await request.system.jobs.edit(request.job.id, _changes(request))
    return []


def _changes(request: RequestContext) -> Attributes:
    if not request.group:
        raise bad_request("the request has no attributes to set")
    return request.group


async def get_printer_supported_values(request: RequestContext) -> list[bytes]:
    queried_format(request)
    settings = request.printer.settings
    settable = settings.values.all("printer-settable-attributes-supported")
    names = selected(PRINTER, requested(request.attributes, PRINTER, ("all",)), "printer-description")
    possible = settings.capabilities.only(
        [name for name in names if name in settable and name.endswith("-supported")]
    )
    if not request.client.libcups:
        return [_printer_group(possible)]
    # libcups cannot read a reply in which one attribute has both keywords and an out-of-band value.
    open_ended = {
        name: values[-1:] for name, values in possible.items() if values[-1].tag == Tag.ADMIN_DEFINE
    }
    listed = possible | {name: possible[name][:-1] for name in open_ended}
    return [_printer_group(group) for group in (listed, Attributes(open_ended)) if group]


def _printer_group(attributes: Attributes) -> bytes:
    return PRINTER_GROUP + b"".join(encode_attribute(name, values) for name, values in attributes.items())
