"""A Printer's attributes as a client sees them. Those that seldom change are kept encoded."""

from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from importlib import metadata
from typing import Any

from ...model.attributes import xri
from ...model.attributes.definitions import PRINTER
from ...model.attributes.media import as_advertised
from ...model.attributes.syntax import sanitize_text
from ...model.attributes.values import Attributes, encoded
from ...model.clock import Clock, date_time
from ...model.printers.printer import Printer
from ...model.uris import ICONS, Presenter
from ...wire.encoding import encode_attribute
from ..request.context import RequestContext
from .encoding import PRINTER_GROUP
from .requested_attributes import selected

_Live = Callable[[Printer, Clock, Presenter], Any]

_LIVE: dict[str, _Live] = {
    "printer-config-change-date-time": lambda printer, clock, presenter: date_time(
        printer.record.configured_at
    ),
    "printer-config-change-time": lambda printer, clock, presenter: (
        presenter.time(clock, printer.record.configured_at) or 1
    ),
    "printer-current-time": lambda printer, clock, presenter: date_time(clock.now()),
    "printer-is-accepting-jobs": lambda printer, clock, presenter: printer.status.accepting,
    "printer-message-date-time": lambda printer, clock, presenter: date_time(_message_at(printer)),
    "printer-message-time": lambda printer, clock, presenter: presenter.time(clock, _message_at(printer)),
    "printer-state": lambda printer, clock, presenter: printer.status.state,
    "printer-state-change-date-time": lambda printer, clock, presenter: date_time(printer.status_changed_at),
    "printer-state-change-time": lambda printer, clock, presenter: (
        presenter.time(clock, printer.status_changed_at) or 1
    ),
    "printer-state-message": lambda printer, clock, presenter: sanitize_text(printer.status.message, 1023),
    "printer-state-reasons": lambda printer, clock, presenter: printer.status.reasons,
    "printer-up-time": lambda printer, clock, presenter: presenter.up_time(clock),
    "queued-job-count": lambda printer, clock, presenter: printer.job_queue.unfinished,
}


def printer_group(request: RequestContext, printer: Printer, asked: frozenset[str], format: str) -> bytes:
    settled, others = _settled(
        printer,
        format,
        asked,
        request.presenter,
        (printer.settings, printer.announced_as, printer.supplies_revision),
    )
    clock = request.system.clock
    return settled + _live(
        printer, others, request.presenter, clock, (printer.revision, clock.up_time(), int(clock.now()))
    )


@lru_cache(maxsize=256)
def _settled(
    printer: Printer, format: str, asked: frozenset[str], presenter: Presenter, version: Hashable
) -> tuple[bytes, frozenset[str]]:
    """With the names that are left. `version` only tells the cache when these have changed."""
    values = described(printer, presenter, format)
    names = selected(PRINTER, asked, "printer-description")
    parts = [encode_attribute(name, values[name]) for name in names if name in values]
    return b"".join([PRINTER_GROUP, *parts]), frozenset(names).difference(values)


@lru_cache(maxsize=64)
def _live(
    printer: Printer, names: frozenset[str], presenter: Presenter, clock: Clock, version: Hashable
) -> bytes:
    data = {name: compute(printer, clock, presenter) for name, compute in _LIVE.items() if name in names}
    values = presenter.live(printer, _attributes(data))
    return b"".join([encoded(name, one) for name, one in values.items() if name in names])


def described(printer: Printer, presenter: Presenter, format: str = "") -> Attributes:
    """All the attributes that hold as long as the Printer's settings do."""
    settings = as_advertised(printer.settings.values_for(format))
    name = settings.one("printer-name", printer.name)
    implied = {
        "printer-dns-sd-name": sanitize_text(settings.one("printer-info") or name, 63),
        "printer-firmware-name": "ippserver",
        "printer-firmware-string-version": _release(),
        "printer-icons": tuple(presenter.base_url.url(path) for path in ICONS),
        "printer-info": printer.name,
        "printer-more-info": presenter.base_url.url("/"),
        "printer-name": name,
        "printer-supply-info-uri": presenter.base_url.url("/"),
        "printer-uuid": f"urn:uuid:{printer.record.uuid}",
    }
    values = (
        _attributes(implied)
        | settings
        | printer.notification_values
        | printer.supplies
        | xri.advertised(presenter.xris(printer))
    )
    if printer.announced_as:
        values |= _attributes({"printer-dns-sd-name": printer.announced_as})
    return presenter.settled(printer, values)


def _attributes(data: dict[str, Any]) -> Attributes:
    return Attributes(
        {name: PRINTER[name].of(*one if type(one) is tuple else [one]) for name, one in data.items()}
    )


@cache
def _release() -> str:
    return metadata.version("ipp-spooler")


def _message_at(printer: Printer) -> float:
    return printer.record.message_at or printer.record.configured_at
