"""The home page, a Printer's page, and pausing and resuming."""

import re
from typing import NamedTuple
from urllib.parse import quote

from aiohttp import web

from ...model.attributes.values import Attributes
from ...model.codes import Operation, PrinterState
from ...model.errors import IppError
from ...model.printers.printer import Printer
from ...model.transitions import PAUSED
from ...operations.request.validation import bad_request
from .. import labels
from ..forms import Form
from ..local_client import LocalClient
from ..rendering import remedy, render
from . import print_form

_SHOWN = [
    *("printer-info", "printer-location", "printer-make-and-model", "printer-uri-supported"),
    *("printer-state", "printer-state-reasons", "printer-state-message", "printer-is-accepting-jobs"),
    *("printer-message-from-operator", "queued-job-count", "marker-names", "marker-levels"),
    "marker-low-levels",
]
_SWITCHES = {"pause": Operation.PAUSE_PRINTER, "resume": Operation.RESUME_PRINTER}
_AWAY = {"connecting-to-device", "offline", "timed-out"}
_URI = re.compile(r"ipp(s?)://([^/]*)/?(.*)")


class Supply(NamedTuple):
    name: str
    level: int | None  # in percent; devices have negative numbers for what they do not know
    low: bool


class Card(NamedTuple):
    name: str
    seen: Attributes
    state: str
    tone: str
    notes: list[str]
    supplies: list[Supply]
    addresses: list[tuple[str, str]]
    closed: IppError | None = None


async def _card(desk: LocalClient, printer: Printer) -> Card:
    desk.dry_run(Operation.GET_PRINTER_ATTRIBUTES, printer)  # or each refresh would log a refusal
    asked = {"requested-attributes": _SHOWN}
    [seen] = (await desk.ask(Operation.GET_PRINTER_ATTRIBUTES, printer, asked)).groups
    notes = labels.trouble(seen.all("printer-state-reasons"), seen.one("printer-state-message"))
    return Card(printer.name, seen, *_state(seen), notes, _supplies(seen), _addresses(seen))


def _state(seen: Attributes) -> tuple[str, str]:
    state, reasons = seen.one("printer-state"), seen.all("printer-state-reasons")
    if PAUSED in reasons:
        return "Paused", "warn"
    # While it retries an output that is away, a Printer is processing.
    if state == PrinterState.STOPPED or _AWAY.intersection(map(labels.without_severity, reasons)):
        return "Needs attention", "bad"
    if not seen.one("printer-is-accepting-jobs"):
        return "Not taking jobs", "warn"
    return ("Printing", "busy") if state == PrinterState.PROCESSING else ("Ready", "good")


def _supplies(seen: Attributes) -> list[Supply]:
    lows = dict(enumerate(seen.all("marker-low-levels")))
    levels = enumerate(zip(seen.all("marker-names"), seen.all("marker-levels"), strict=False))
    return [
        Supply(name, level if level >= 0 else None, 0 <= level <= lows.get(index, -1))
        for index, (name, level) in levels
    ]


def _addresses(seen: Attributes) -> list[tuple[str, str]]:
    uri = seen.one("printer-uri-supported")
    if not (parts := _URI.fullmatch(uri)):
        return [("Address", uri)]
    secure, authority, path = parts.groups()
    authority += "" if re.search(r":\d+$", authority) else ":631"
    return [
        ("Linux and CUPS", uri),
        ("Windows", f"http{secure}://{authority}/{path}"),
        ("macOS and ChromeOS: address", authority),
        ("macOS and ChromeOS: queue", path),
    ]


async def home(desk: LocalClient) -> web.Response:
    cards = []
    for printer in desk.printers():
        try:
            cards.append(await _card(desk, printer))
        except IppError as error:
            cards.append(Card(printer.name, Attributes(), "", "", [], [], [], error))
    remedies = {card.name: remedy(desk.browser, card.closed) for card in cards}
    return await render(desk.browser, "home", cards=cards, remedies=remedies)


async def printer_page(desk: LocalClient, name: str, error: IppError | None = None) -> web.Response:
    printer = desk.printer(name)
    card, barred = await _card(desk, printer), None
    try:
        desk.dry_run(Operation.PRINT_JOB, printer).requester.require_use_of(printer)
        printer.check_accepting()
    except IppError as refusal:
        barred = refusal
    switch = "resume" if PAUSED in printer.record.conditions else "pause"
    return await render(
        desk.browser,
        "printer",
        error,
        card=card,
        barred=barred,
        way_in=remedy(desk.browser, barred),
        options=print_form.options(printer),
        formats=print_form.format_names(printer),
        switch=desk.may(_SWITCHES[switch], printer) and switch,
        settable=desk.may(Operation.GET_PRINTER_SUPPORTED_VALUES, printer),
    )


async def act_on_printer(desk: LocalClient, name: str) -> web.Response:
    form = await Form.read(desk.browser)
    printer, action = desk.printer(name), form.one("action")
    try:
        if action in _SWITCHES:
            await desk.ask(_SWITCHES[action], printer)
            return desk.browser.see(f"printers/{quote(printer.name)}")
        if action == "print":
            return desk.browser.see(f"jobs/{await print_form.print_file(desk, printer, form)}")
        if action == "test":
            return desk.browser.see(f"jobs/{await print_form.print_test_page(desk, printer)}")
        raise bad_request("action must be one of print, test, pause, resume")
    except IppError as error:
        return await printer_page(desk, name, error)
