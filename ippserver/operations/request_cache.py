"""Clients poll with the very same request. Its checks hold until the Printer is changed."""

from ..model.printers.printer import PrinterRecord
from ..model.transitions import SHUT_DOWN
from ..wire.layouts import HEADER
from .request.context import RequestContext
from .request.requester import ClientInfo

_MOST, _LONGEST = 512, 4096


class RequestCache:
    def __init__(self) -> None:
        self._requests: dict[tuple[ClientInfo, bytes, bytes], tuple[RequestContext, PrinterRecord]] = {}

    def find(self, client: ClientInfo, octets: bytes) -> tuple[RequestContext, int] | None:
        """The checked call, and this request's request-id."""
        found = len(octets) <= _LONGEST and self._requests.get((client, octets[:4], octets[HEADER.size :]))
        if not found or found[0].printer.record is not found[1]:
            return None
        request_id = HEADER.unpack_from(octets)[3]
        return (found[0], request_id) if request_id > 0 else None

    def keep(self, octets: bytes, request: RequestContext) -> None:
        """Call it straight after the checks."""
        if (
            request.spec.repeatable
            and SHUT_DOWN not in request.printer.record.conditions
            and len(octets) <= _LONGEST
        ):
            if len(self._requests) >= _MOST:
                self._requests.clear()
            self._requests[request.client, octets[:4], octets[HEADER.size :]] = (
                request,
                request.printer.record,
            )
