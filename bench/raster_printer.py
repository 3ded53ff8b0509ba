"""A stand-in for an IPP printer that takes only PWG Raster, and notes when each page has arrived."""

import queue
import time
from dataclasses import dataclass

from ippserver.model.codes import Operation
from ippserver.wire import Resolution
from tests.support.ipp_device import A4, IppDevice
from tests.support.values import enum, mime

_PER_INCH = 3
_HEADER = b"PwgRaster".ljust(64, b"\0")  # how each page begins
_MARGINS = {f"media-{side}-margin": 423 for side in ("bottom", "left", "right", "top")}
_SIZE = {"x-dimension": 21000, "y-dimension": 29700}


@dataclass(frozen=True)
class Arrival:
    """An Arrival describes one received document. The times are those of `time.monotonic`."""

    first_page: float
    last_page: float
    pages: int
    octets: int


class RasterPrinter(IppDevice):
    """This printer has one resolution and one type of raster, so that every sender must make the same."""

    def __init__(self, dots, colour_type):
        super().__init__()
        resolution, colour = Resolution(dots, dots, _PER_INCH), "rgb" in colour_type
        mode, medium = "color" if colour else "monochrome", {"media-size": _SIZE, **_MARGINS}
        self.printer |= {
            "ipp-versions-supported": ["1.1", "2.0"],
            "printer-is-accepting-jobs": True,
            "document-format-supported": mime("image/pwg-raster"),
            "pwg-raster-document-resolution-supported": resolution,
            "pwg-raster-document-type-supported": colour_type,
            "pwg-raster-document-sheet-back": "normal",
            "printer-resolution-supported": resolution,
            "printer-resolution-default": resolution,
            "print-quality-supported": enum(4),
            "color-supported": colour,
            "print-color-mode-supported": mode,
            "print-color-mode-default": mode,
            "media-supported": A4,
            "media-size-supported": _SIZE,
            "media-col-database": medium,
            "media-col-default": medium,
            **{f"{name}-supported": margin for name, margin in _MARGINS.items()},
        }
        self.arrivals = queue.Queue()
        self.gate = self._gate
        self.path = None  # any: lpadmin sends the options of the URI as a part of it

    def _gate(self, exchange):
        return (
            self._receive if exchange.asked.code in (Operation.PRINT_JOB, Operation.SEND_DOCUMENT) else None
        )

    def _receive(self, exchange):
        """Read a document without keeping it. A page ends where the next begins, or the document ends."""
        moments, starts, octets, tail, whole = [], [], 0, b"", False
        while True:
            piece, exchange.asked.data = exchange.asked.data, b""
            if piece:
                data, octets, at = tail + piece, octets + len(piece), -1
                while (at := data.find(_HEADER, at + 1)) >= 0:
                    starts.append(octets - len(data) + at)
                tail = data[1 - len(_HEADER) :]
                moments.append((octets, time.monotonic()))
            if whole:
                break
            whole = exchange.read(1)
            if not whole and not exchange.asked.data:
                return  # the sender broke off
        exchange.answer(self.act(exchange))
        if starts:
            first_end = [*starts, octets][1]
            first = next(moment for so_far, moment in moments if so_far >= first_end)
            self.arrivals.put(Arrival(first, moments[-1][1], len(starts), octets))
