"""Shows the home page and each Printer's page, and takes the forms on them."""

import re
from typing import NamedTuple
from urllib.parse import quote

from aiohttp import web

from ...actions.descriptions.printer import describe_printer
from ...model.attributes.values import Attributes
from ...model.codes import Operation, PrinterState
from ...model.errors import IppError, bad_request
from ...model.printers.printer import Printer
from ...model.transitions import PAUSED
from .. import labels
from ..forms import Form
from ..rendering import remedy, render
from ..request import BrowserRequest
from . import print_form

_SWITCHES = {"pause": Operation.PAUSE_PRINTER, "resume": Operation.RESUME_PRINTER}
_AWAY = {"connecting-to-device", "offline", "timed-out"}
_URI = re.compile(r"ipp(s?)://([^/]*)/?(.*)")


class Supply(NamedTuple):
    """A Supply is one toner or ink, as its bar shows it."""

    name: str
    level: int | None  # in percent; devices have negative numbers for what they do not know
    low: bool


class Card(NamedTuple):
    """A Card is a Printer as the pages show it. One that is `closed` to this visitor has only its name."""

    name: str
    seen: Attributes
    state: str
    tone: str
    notes: list[str]
    supplies: list[Supply]
    addresses: list[tuple[str, str]]
    closed: IppError | None = None


def _card(browser: BrowserRequest, printer: Printer) -> Card:
    browser.check_quietly(Operation.GET_PRINTER_ATTRIBUTES, printer)
    view = browser.actions.printers.get(browser.caller, printer)
    seen = describe_printer(browser.actions.lookup.clock, browser.presenter, view)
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


async def home(browser: BrowserRequest) -> web.Response:
    cards = []
    for printer in browser.actions.lookup.running_printers():
        try:
            cards.append(_card(browser, printer))
        except IppError as error:
            cards.append(Card(printer.name, Attributes(), "", "", [], [], [], error))
    remedies = {card.name: remedy(browser, card.closed) for card in cards}
    return await render(browser, "home", cards=cards, remedies=remedies)


async def printer_page(browser: BrowserRequest, name: str, error: IppError | None = None) -> web.Response:
    printer = browser.printer(name)
    card, barred = _card(browser, printer), None
    try:
        browser.check_quietly(Operation.PRINT_JOB, printer)
        printer.check_accepting()
    except IppError as refusal:
        barred = refusal
    switch = "resume" if PAUSED in printer.record.conditions else "pause"
    return await render(
        browser,
        "printer",
        error,
        card=card,
        barred=barred,
        way_in=remedy(browser, barred),
        options=print_form.options(printer),
        formats=print_form.format_names(printer),
        switch=browser.may(_SWITCHES[switch], printer) and switch,
        settable=browser.may(Operation.GET_PRINTER_SUPPORTED_VALUES, printer),
    )


async def act_on_printer(browser: BrowserRequest, name: str) -> web.Response:
    form = await Form.read(browser)
    printer, action = browser.printer(name), form.one("action")
    try:
        if action in _SWITCHES:
            await browser.actions.printers.switch(browser.caller, printer, _SWITCHES[action])
            return browser.redirect(f"printers/{quote(printer.name)}")
        if action == "print":
            return browser.redirect(f"jobs/{await print_form.print_file(browser, printer, form)}")
        if action == "test":
            return browser.redirect(f"jobs/{await print_form.print_test_page(browser, printer)}")
        raise bad_request("action must be one of print, test, pause, resume")
    except IppError as error:
        return await printer_page(browser, name, error)
