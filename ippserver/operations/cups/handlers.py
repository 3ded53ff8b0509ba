"""CUPS's own operations, and standard ones aimed at all Printers at once."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from ...model.attributes.definitions import PRINTER
from ...model.attributes.syntax import MAX
from ...model.codes import Status
from ...model.errors import IppError
from ...model.printers.printer import Printer
from ...model.uris import read_target_uri
from ..audit import audit
from ..request.authorization import authorize
from ..request.context import OperationSpec, RequestContext, Right, TargetKind
from ..request.requester import LoginRequiredError, TlsRequiredError, identify
from ..request.targets import printer_named
from ..request.validation import bad_request
from ..response.printer_attributes import printer_group
from ..response.requested_attributes import requested
from .presenter import printer_type


async def get_default(request: RequestContext) -> list[bytes]:
    return [_described(authorize_for(request, request.system.default_printer))]


async def get_printers(request: RequestContext) -> list[bytes]:
    attributes = request.attributes
    mask, wanted = attributes.one("printer-type-mask", 0), attributes.one("printer-type", 0)
    first = attributes.one("first-printer-name", "").lower()
    requests = [
        one
        for one in _each_open_printer(request)
        if one.printer.key >= first and printer_type(one.printer) & mask == wanted & mask
    ]
    return [_described(one) for one in requests[: attributes.one("limit", MAX)]]


async def get_classes(request: RequestContext) -> list[bytes]:
    return []


def _described(request: RequestContext) -> bytes:
    return printer_group(request, request.printer, requested(request.attributes, PRINTER, ("all",)), "")


async def move_job(request: RequestContext) -> list[bytes]:
    """lpmove. With a Printer as its target, it moves all that Printer's waiting Jobs."""
    uri = request.group.one("job-printer-uri")
    address = read_target_uri(uri) if type(uri) is str else None
    if address is None or address.is_whole_server or address.job_id is not None:
        raise bad_request("job-printer-uri must name the printer to move to")
    destination = printer_named(request.system, address.printer)
    identify(request.client, request.attributes, destination, public=False).require_use_of(destination)
    if request.spec.target is TargetKind.JOB:
        await request.system.scheduling.move([request.job], destination)
    else:
        await request.system.scheduling.move(request.system.scheduling.waiting(request.printer), destination)
    return []


def on_every_printer(spec: OperationSpec) -> OperationSpec:
    """lpstat and cancel name the whole server. A listing leaves out the Printers that are closed to it."""

    async def listing(request: RequestContext) -> list[bytes]:
        skipped, limit = request.attributes.one("first-index", 1) - 1, request.attributes.one("limit", MAX)
        groups = []
        # If none is open, the default Printer's refusal makes the command ask for a password.
        for one in list(_each_open_printer(request, spec)) or [authorize_for(request, request.printer, spec)]:
            one.attributes = request.attributes.without(["first-index", "limit"] if skipped else [])
            groups += await spec.handler(one)
        return groups[skipped : skipped + limit]

    async def change(request: RequestContext) -> list[bytes]:
        for one in [authorize_for(request, printer, spec) for printer in _running(request)]:
            await spec.handler(one)
            audit(one, None)
        return []

    handler = listing if spec.repeatable else change
    return replace(spec, handler=handler, target=TargetKind.SERVER, right=Right.PUBLIC, repeatable=False)


def authorize_for(
    request: RequestContext, printer: Printer, spec: OperationSpec | None = None
) -> RequestContext:
    one = copy(request)
    one.printer, one.spec = printer, spec or request.spec
    authorize(one)
    return one


def _running(request: RequestContext) -> list[Printer]:
    return [
        printer for _, printer in sorted(request.system.store.printers.items()) if not printer.is_shut_down
    ]


def _each_open_printer(
    request: RequestContext, spec: OperationSpec | None = None
) -> Iterator[RequestContext]:
    for printer in _running(request):
        try:
            yield authorize_for(request, printer, spec)
        except IppError as error:
            closed = (
                isinstance(error, LoginRequiredError | TlsRequiredError) and not request.client.login_failure
            )
            if not closed and error.status != Status.OPERATION_NOT_SUPPORTED:
                raise
