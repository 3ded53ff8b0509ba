"""Logs administrative changes and refusals, with who and from where."""

import logging

from ..model.attributes.syntax import escaped, fitted
from ..model.codes import Status, spelled
from ..model.errors import IppError
from .request.context import Call, Right

log = logging.getLogger("ippserver.audit")

_REFUSALS = (Status.FORBIDDEN, Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED)


def audit(call: Call, refused: IppError | None) -> None:
    if refused and refused.status in _REFUSALS:
        # A challenge is how every log-in begins.
        level = logging.WARNING if refused.status == Status.NOT_AUTHORIZED else logging.INFO
        _record(level, call, f"was refused: {fitted(str(refused), 255)}")
    elif hasattr(call, "requester") and _is_administrative(call):
        _record(logging.INFO, call, f"failed: {fitted(str(refused), 255)}" if refused else "was done")


def _record(level: int, call: Call, outcome: str) -> None:
    """A cause can quote the request, which must not be able to forge a line."""
    log.log(level, "%s", escaped(f"{_described(call)} {outcome}"))


def _is_administrative(call: Call) -> bool:
    if call.row.right is Right.OWNER:
        return hasattr(call, "job") and not call.requester.owns(call.job)
    return call.row.right in (Right.OPERATOR, Right.ADMIN) and not call.row.code.name.startswith("GET")


def _described(call: Call) -> str:
    what = spelled(call.row.code)
    if call.row.code.name.startswith("SET"):
        what += f" ({fitted(', '.join(call.group), 255)})"
    target = f"job {call.job.id}" if hasattr(call, "job") else f"printer {call.printer.name}"
    who = (
        getattr(call, "requester", None)
        or f"{call.attributes.one('requesting-user-name')!r} (not authenticated)"
    )
    login = call.origin.login
    through = f" through {login.name!r}" if login and login.gateway else ""
    return f"{what} on {target} by {who}{through} from {call.origin.peer}"
