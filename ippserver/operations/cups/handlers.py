"""CUPS's own operations, and standard ones aimed at all Printers at once."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from ...model.attributes.definitions import PRINTER
from ...model.attributes.syntax import MAX
from ...model.codes import Status
from ...model.errors import IppError
from ...model.printers.printer import Printer
from ...model.uris import read_address
from ..audit import audit
from ..request.authorization import authorize
from ..request.context import Call, Right, Row, Target
from ..request.requester import LoginRequiredError, TlsRequiredError, identify
from ..request.targets import printer_named
from ..request.validation import bad_request
from ..response.printer_attributes import printer_group
from ..response.requested_attributes import requested
from .presenter import printer_type


async def get_default(call: Call) -> list[bytes]:
    return [_described(authorize_for(call, call.queue.default_printer))]


async def get_printers(call: Call) -> list[bytes]:
    attributes = call.attributes
    mask, wanted = attributes.one("printer-type-mask", 0), attributes.one("printer-type", 0)
    first = attributes.one("first-printer-name", "").lower()
    calls = [
        one
        for one in _each_open_printer(call)
        if one.printer.key >= first and printer_type(one.printer) & mask == wanted & mask
    ]
    return [_described(one) for one in calls[: attributes.one("limit", MAX)]]


async def get_classes(call: Call) -> list[bytes]:
    return []


def _described(call: Call) -> bytes:
    return printer_group(call, call.printer, requested(call.attributes, PRINTER, ("all",)), "")


async def move_job(call: Call) -> list[bytes]:
    """lpmove. With a Printer as its target, it moves all that Printer's waiting Jobs."""
    uri = call.group.one("job-printer-uri")
    address = read_address(uri) if type(uri) is str else None
    if address is None or address.is_whole_server or address.job_id is not None:
        raise bad_request("job-printer-uri must name the printer to move to")
    destination = printer_named(call.queue, address.printer)
    identify(call.origin, call.attributes, destination, public=False).require_use_of(destination)
    if call.row.target is Target.JOB:
        await call.queue.scheduling.move([call.job], destination)
    else:
        await call.queue.scheduling.move(call.queue.scheduling.waiting(call.printer), destination)
    return []


def on_every_printer(row: Row) -> Row:
    """lpstat and cancel name the whole server. A listing leaves out the Printers that are closed to it."""

    async def listing(call: Call) -> list[bytes]:
        skipped, limit = call.attributes.one("first-index", 1) - 1, call.attributes.one("limit", MAX)
        groups = []
        # If none is open, the default Printer's refusal makes the command ask for a password.
        for one in list(_each_open_printer(call, row)) or [authorize_for(call, call.printer, row)]:
            one.attributes = call.attributes.without(["first-index", "limit"] if skipped else [])
            groups += await row.handler(one)
        return groups[skipped : skipped + limit]

    async def change(call: Call) -> list[bytes]:
        for one in [authorize_for(call, printer, row) for printer in _running(call)]:
            await row.handler(one)
            audit(one, None)
        return []

    handler = listing if row.repeatable else change
    return replace(row, handler=handler, target=Target.SERVER, right=Right.PUBLIC, repeatable=False)


def authorize_for(call: Call, printer: Printer, row: Row | None = None) -> Call:
    one = copy(call)
    one.printer, one.row = printer, row or call.row
    authorize(one)
    return one


def _running(call: Call) -> list[Printer]:
    return [printer for _, printer in sorted(call.queue.ledger.printers.items()) if not printer.is_shut_down]


def _each_open_printer(call: Call, row: Row | None = None) -> Iterator[Call]:
    for printer in _running(call):
        try:
            yield authorize_for(call, printer, row)
        except IppError as error:
            closed = (
                isinstance(error, LoginRequiredError | TlsRequiredError) and not call.origin.login_failure
            )
            if not closed and error.status != Status.OPERATION_NOT_SUPPORTED:
                raise
