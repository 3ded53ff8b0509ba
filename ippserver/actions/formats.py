"""Checks a document's format against what a Printer takes."""

from ..model.attributes.definitions import OPERATION
from ..model.codes import Status
from ..model.errors import Fault, refusal
from ..model.printers.printer import Printer
from ..wire import Attribute


def plain_format(printer: Printer, declared: str | None) -> str:
    """Return the declared format, or else the Printer's default, without parameters such as a charset."""
    format: str = declared or printer.settings.values.one("document-format-default")
    return format.partition(";")[0].strip().lower()


def format_fault(printer: Printer, declared: str | None, verb: str = "is") -> Fault | None:
    format, supported = plain_format(printer, declared), printer.settings.supported.formats
    if format in supported:
        return None
    returned = Attribute("document-format", OPERATION["document-format"].of(declared or format))
    explanation = f"the document {verb} {format}, and {printer.name} takes {', '.join(supported)}"
    return Fault(Status.DOCUMENT_FORMAT_NOT_SUPPORTED, returned, explanation)


def supported_format(printer: Printer, declared: str | None) -> str:
    """Return `plain_format`, or raise IppError if the declared format is one that the Printer lacks."""
    if declared and (fault := format_fault(printer, declared)):
        raise refusal([fault])
    return plain_format(printer, declared)
