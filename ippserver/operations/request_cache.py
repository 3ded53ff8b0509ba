"""Clients poll with the very same request. Its checks hold until the Printer is changed."""

from ..model.printers.printer import PrinterRecord
from ..model.transitions import SHUT_DOWN
from ..wire.layouts import HEADER
from .request.context import Call
from .request.requester import Origin

_MOST, _LONGEST = 512, 4096


class Repeats:
    def __init__(self) -> None:
        self._calls: dict[tuple[Origin, bytes, bytes], tuple[Call, PrinterRecord]] = {}

    def find(self, origin: Origin, request: bytes) -> tuple[Call, int] | None:
        """The checked call, and this request's request-id."""
        found = len(request) <= _LONGEST and self._calls.get((origin, request[:4], request[HEADER.size :]))
        if not found or found[0].printer.record is not found[1]:
            return None
        request_id = HEADER.unpack_from(request)[3]
        return (found[0], request_id) if request_id > 0 else None

    def keep(self, request: bytes, call: Call) -> None:
        """Call it straight after the checks."""
        if (
            call.row.repeatable
            and SHUT_DOWN not in call.printer.record.conditions
            and len(request) <= _LONGEST
        ):
            if len(self._calls) >= _MOST:
                self._calls.clear()
            self._calls[call.origin, request[:4], request[HEADER.size :]] = call, call.printer.record
