"""Shorthand for the Set operations."""

from ippserver.model.codes import Operation, Status
from ippserver.wire import Value
from tests.support.values import uri

A4, A5, LETTER = "iso_a4_210x297mm", "iso_a5_148x210mm", "na_letter_8.5x11in"
LETTER_SIZE = {"x-dimension": 21590, "y-dimension": 27940}
PDF, JPEG = "application/pdf", "image/jpeg"
DUPLEX = "two-sided-long-edge"
STRICT = {"ipp-attribute-fidelity": True}
HELD = {"job-hold-until": "indefinite"}
NOT_SUPPORTED = Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED
CONFLICT = Status.CONFLICTING_ATTRIBUTES
_CLOCKS = ("printer-up-time", "printer-current-time", "job-printer-up-time")


def set_printer(client, changes, format=None, **request):
    operation = {"document-format": format}
    return client.send(Operation.SET_PRINTER_ATTRIBUTES, operation=operation, printer=changes, **request)


def set_job(client, job_id, changes):
    return client.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job=changes)


def supported_values(client, *requested):
    operation = {"requested-attributes": list(requested) or None}
    return client.send(Operation.GET_PRINTER_SUPPORTED_VALUES, operation=operation).ok().printer


def steady(attributes):
    """Return the attributes without those that change by themselves."""
    return {name: value for name, value in attributes.items() if name not in _CLOCKS}


def all_tagged(tag, *data):
    return [Value(tag, datum) for datum in data]


def way(address, authentication="requesting-user-name", security="none"):
    return {"xri-uri": uri(address), "xri-authentication": authentication, "xri-security": security}


def two_printers(folder):
    """`lab` can be set to refuse much, while the default Printer still gives the test client its nonces."""
    return {"printers": {name: {"output": (folder / name).as_uri()} for name in ("spare", "lab")}}
