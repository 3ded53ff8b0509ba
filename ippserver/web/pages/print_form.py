"""Prints a file from the browser, or a test page."""

import re
from collections.abc import Callable
from contextlib import aclosing
from datetime import datetime
from string import ascii_lowercase, ascii_uppercase, digits, punctuation
from typing import NamedTuple

from ...actions.formats import format_for_upload
from ...actions.tickets import DocumentTicket, JobTicket, Stream
from ...documents import formats, office_formats
from ...documents.compression import read_head
from ...model.attributes.definitions import OPERATION, TEMPLATE
from ...model.attributes.size_ranges import without_bounds
from ...model.attributes.values import EMPTY, Attributes, data_of
from ...model.codes import Status
from ...model.errors import IppError, bad_request
from ...model.printers.printer import Printer
from ..fields import values_from
from ..forms import Form
from ..request import BrowserRequest, Pieces

_CHOSEN = {"media": "Paper", "sides": "Sides", "print-color-mode": "Color"}
_TYPED = ("copies", "page-ranges", "job-hold-until")
_PAGES = re.compile(r" *([0-9]{1,9}) *(?:- *([0-9]{1,9}) *)?")
_FORMATS = {
    formats.PDF: "PDF",
    formats.JPEG: "JPEG",
    formats.PNG: "PNG",
    formats.TIFF: "TIFF",
    formats.HEIC: "HEIC",
    formats.WEBP: "WebP",
    formats.GIF: "GIF",
    formats.BMP: "BMP",
    formats.TEXT: "plain text",
    formats.POSTSCRIPT: "PostScript",
    formats.PCL: "PCL",
    office_formats.DOCX: "office files",
}


class Options(NamedTuple):
    """Options are what the print form offers for one Printer."""

    choices: list[tuple[str, str, str, list[str]]]  # each a name, a label, the default and the values
    copies: int
    most_copies: int
    pages: bool
    hold: bool


def options(printer: Printer) -> Options:
    values = printer.settings.values
    choices = [
        (name, label, values.one(f"{name}-default"), supported)
        for name, label in _CHOSEN.items()
        if len(supported := [data_of(one) for one in without_bounds(values[f"{name}-supported"])]) > 1
    ]
    return Options(
        choices,
        values.one("copies-default"),
        values.one("copies-supported").upper,
        values.one("page-ranges-supported", False),
        "indefinite" in values.all("job-hold-until-supported"),
    )


def format_names(printer: Printer) -> str:
    taken = printer.settings.supported.formats
    return ", ".join([name for format, name in _FORMATS.items() if format in taken] or taken)


async def print_file(browser: BrowserRequest, printer: Printer, form: Form) -> int:
    """Print the form's file, and return the Job's id."""
    if not form.file_name:
        raise bad_request("choose a file to print")
    template = _template(form, printer)
    async with aclosing(form.file()) as pieces:
        if not (head := await read_head(pieces)):
            raise bad_request("the file is empty")
        # Over IPP, what is not recognised is a driver's work. Here it would print as pages of rubbish.
        if not (format := format_for_upload(printer, head)):
            cause = f"this kind of file cannot be printed; {printer.name} takes {format_names(printer)}"
            raise IppError(Status.DOCUMENT_FORMAT_NOT_SUPPORTED, cause)

        async def document() -> Pieces:
            yield head
            async for piece in pieces:
                yield piece

        return await _print(browser, printer, form.file_name, format, template, document)


def _template(form: Form, printer: Printer) -> Attributes:
    template = {}
    for name in (*_CHOSEN, *_TYPED):
        if typed := form.one(name).strip():
            texts = _page_ranges(typed) if name == "page-ranges" else [typed]
            known = printer.settings.values.get(f"{name}-supported", ()) if name in _CHOSEN else ()
            try:
                template[name] = values_from(TEMPLATE[name], texts, known)
            except ValueError as error:
                raise bad_request(str(error)) from None
    return Attributes(template)


def _page_ranges(typed: str) -> list[str]:
    ranges, last = [], 0
    for part in typed.split(","):
        found = _PAGES.fullmatch(part)
        if not (found and last < int(found[1]) <= int(found[2] or found[1])):
            raise bad_request("give the pages in rising order from 1, such as 1-3, 7")
        last = int(found[2] or found[1])
        ranges.append(f"{int(found[1])}-{last}")
    return ranges


async def print_test_page(browser: BrowserRequest, printer: Printer) -> int:
    values = printer.settings.values
    facts = {
        "Printer": printer.name,
        "Location": values.one("printer-location"),
        "Model": values.one("printer-make-and-model"),
        "Paper": values.one("media-default"),
        "Sent": f"{datetime.fromtimestamp(browser.actions.lookup.clock.now()).astimezone():%F %T %Z}",
    }
    lines = [
        *("ippserver test page", "=" * 60, ""),
        *(f"{label + ':':10}{fact}" for label, fact in facts.items() if fact),
        *("", "If you can read this, the server reaches the printer.", ""),
        *(ascii_uppercase, ascii_lowercase, digits, punctuation, ""),
    ]

    async def document() -> Pieces:
        yield "\r\n".join(lines).encode()

    return await _print(browser, printer, "Test page", formats.TEXT, EMPTY, document)


async def _print(
    browser: BrowserRequest,
    printer: Printer,
    name: str,
    format: str,
    template: Attributes,
    document: Callable[[], Pieces],
) -> int:
    browser.check_size(template)
    definition = OPERATION["document-name"]
    receipt = await browser.actions.submission.submit(
        browser.caller,
        printer,
        JobTicket(template, fidelity=True),  # what was chosen is done, or the page says why not
        DocumentTicket((definition.syntax.repaired(definition.of(name)[0]),), format),
        Stream(document()),
    )
    return receipt.view.job.id
