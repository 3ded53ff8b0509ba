"""A Printer's attributes as a client sees them. Those that seldom change are kept encoded."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..model import xri
from ..model.attributes import Attributes, Values, encoded
from ..model.clock import Clock, date_time
from ..model.printer import Printer
from ..model.settings import Settings
from ..model.table import PRINTER
from ..wire.encoding import encode_attribute
from .addresses import View
from .call import Call
from .replies import PRINTER_GROUP
from .selection import selected

_LIVE: dict[str, Callable[[Printer, Clock], Any]] = {
    "printer-config-change-date-time": lambda printer, clock: date_time(printer.record.configured_at),
    "printer-config-change-time": lambda printer, clock: clock.up_time_at(printer.record.configured_at) or 1,
    "printer-current-time": lambda printer, clock: date_time(clock.now()),
    "printer-is-accepting-jobs": lambda printer, clock: printer.status.accepting,
    "printer-message-date-time": lambda printer, clock: date_time(_message_at(printer)),
    "printer-message-time": lambda printer, clock: clock.up_time_at(_message_at(printer)),
    "printer-state": lambda printer, clock: printer.status.state,
    "printer-state-change-date-time": lambda printer, clock: date_time(printer.status_changed_at),
    "printer-state-change-time": lambda printer, clock: clock.up_time_at(printer.status_changed_at) or 1,
    "printer-state-message": lambda printer, clock: printer.status.message,
    "printer-state-reasons": lambda printer, clock: printer.status.reasons,
    "printer-up-time": lambda printer, clock: clock.up_time(),
    "queued-job-count": lambda printer, clock: printer.lineup.unfinished,
}


def printer_group(call: Call, printer: Printer, asked: frozenset[str], format: str) -> bytes:
    settled, live = _settled(printer, printer.settings, format, asked, call.view)
    clock = call.queue.clock
    return settled + _live(printer, live, clock, (printer.revision, clock.up_time(), int(clock.now())))


@lru_cache(maxsize=64)
def _live(printer: Printer, names: tuple[str, ...], clock: Clock, moment: tuple[int, int, int]) -> bytes:
    """`moment` only tells the cache when these may have changed."""
    data = ((name, _LIVE[name](printer, clock)) for name in names)
    return b"".join(
        encoded(name, PRINTER[name].of(*one if type(one) is tuple else [one])) for name, one in data
    )


@lru_cache(maxsize=256)
def _settled(
    printer: Printer, settings: Settings, format: str, asked: frozenset[str], view: View
) -> tuple[bytes, tuple[str, ...]]:
    """The encoded attributes that hold as long as the settings do, and the names of the others."""
    values = _implied(printer, view) | settings.values_for(format) | xri.advertised(_ways(printer, view))
    names = selected(PRINTER, asked, "printer-description")
    parts = [encode_attribute(name, values[name]) for name in names if name in values]
    return b"".join([PRINTER_GROUP, *parts]), tuple(name for name in names if name in _LIVE)


def _implied(printer: Printer, view: View) -> Attributes:
    """What follows from where the Printer is, unless its settings say otherwise."""
    implied: dict[str, Values] = {
        name: PRINTER[name].of(data)
        for name, data in {
            "printer-info": printer.name,
            "printer-more-info": view.site.url("/"),
            "printer-name": printer.name,
            "printer-uuid": f"urn:uuid:{printer.record.uuid}",
        }.items()
    }
    return Attributes(implied)


def _ways(printer: Printer, view: View) -> list[xri.Way]:
    """The one that the client came by is first, since many take the first."""
    ways = list(printer.settings.offer.ways)
    if not ways[0].follows_client:
        return ways
    ways.sort(key=lambda way: (way.scheme == "ipps") != view.site.secure)
    sites = {
        scheme: view._replace(site=view.site._replace(secure=scheme == "ipps")) for scheme in xri.SCHEMES
    }
    return [way._replace(uri=sites[way.scheme].printer_uri(printer)) for way in ways]


def _message_at(printer: Printer) -> float:
    return printer.record.message_at or printer.record.configured_at
