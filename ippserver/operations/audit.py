"""Logs administrative changes and refusals, with who and from where."""

import logging

from ..model.attributes.syntax import escaped, sanitize_text
from ..model.codes import Status, spelled
from ..model.errors import IppError
from .request.context import RequestContext, Right

log = logging.getLogger("ippserver.audit")

_REFUSALS = (Status.FORBIDDEN, Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED)


def audit(request: RequestContext, refused: IppError | None) -> None:
    if refused and refused.status in _REFUSALS:
        # A challenge is how every log-in begins.
        level = logging.WARNING if refused.status == Status.NOT_AUTHORIZED else logging.INFO
        _record(level, request, f"was refused: {sanitize_text(str(refused), 255)}")
    elif hasattr(request, "requester") and _is_administrative(request):
        _record(
            logging.INFO, request, f"failed: {sanitize_text(str(refused), 255)}" if refused else "was done"
        )


def _record(level: int, request: RequestContext, outcome: str) -> None:
    """A cause can quote the request, which must not be able to forge a line."""
    log.log(level, "%s", escaped(f"{_described(request)} {outcome}"))


def _is_administrative(request: RequestContext) -> bool:
    if request.spec.right is Right.OWNER:
        return hasattr(request, "job") and not request.requester.owns(request.job)
    return request.spec.right in (Right.OPERATOR, Right.ADMIN) and not request.spec.code.name.startswith(
        "GET"
    )


def _described(request: RequestContext) -> str:
    what = spelled(request.spec.code)
    if request.spec.code.name.startswith("SET"):
        what += f" ({sanitize_text(', '.join(request.group), 255)})"
    target = f"job {request.job.id}" if hasattr(request, "job") else f"printer {request.printer.name}"
    who = (
        getattr(request, "requester", None)
        or f"{request.attributes.one('requesting-user-name')!r} (not authenticated)"
    )
    login = request.client.login
    through = f" through {login.name!r}" if login and login.gateway else ""
    return f"{what} on {target} by {who}{through} from {request.client.peer}"
