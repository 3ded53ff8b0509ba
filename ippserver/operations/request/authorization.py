"""Whether this Printer, as it now stands, takes this operation from this requester."""

from ...model.codes import Operation, Role, Status, spelled
from ...model.errors import IppError
from ...model.transitions import DEACTIVATED
from .context import RequestContext, Right
from .requester import identify

_ROLES = {Right.OPERATOR: Role.OPERATOR, Right.ADMIN: Role.ADMIN}
# Besides queries (RFC 3998 sections 3.4.1 and 3.5).
_WHILE_DEACTIVATED = frozenset(
    {
        Operation.ACTIVATE_PRINTER,
        Operation.CLOSE_JOB,
        Operation.DEACTIVATE_PRINTER,
        Operation.RESTART_PRINTER,
        Operation.SEND_DOCUMENT,
        Operation.SEND_URI,
        Operation.SHUTDOWN_PRINTER,
        Operation.STARTUP_PRINTER,
    }
)


def authorize(request: RequestContext) -> None:
    """Fill in the call's requester."""
    printer, code, right = request.printer, request.spec.code, request.spec.right
    if printer.is_shut_down and code != Operation.STARTUP_PRINTER:
        raise IppError(
            Status.NOT_FOUND, f"printer {printer.name} has been shut down; Startup-Printer starts it"
        )
    if code not in printer.settings.supported.operations and isinstance(code, Operation):
        raise IppError(Status.OPERATION_NOT_SUPPORTED, f"{spelled(code)} is not in operations-supported")
    request.requester = identify(request.client, request.attributes, printer, public=right is Right.PUBLIC)
    if right is Right.OPERATOR or right is Right.ADMIN:
        request.requester.require_role(_ROLES[right], spelled(code))
    if DEACTIVATED in printer.record.conditions and not (code in _WHILE_DEACTIVATED or "GET_" in code.name):
        raise IppError(Status.SERVICE_UNAVAILABLE, f"printer {printer.name} is deactivated")
