"""Finds the Printer and the Job that a request names (RFC 8011 section 4.1.5)."""

from functools import lru_cache

from ...model.attributes.notation import suggestion
from ...model.codes import Status, spelled
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.printers.printer import Printer
from ...model.uris import DEFAULT_PATH, WEB_PORTS, Address, Site, View, path_of, read_address
from ...queue.system import Queue
from ...wire import Message
from ..cups.presenter import CupsView
from .context import Call, Target
from .validation import bad_request

_LONGEST_URI = 1023
_WHOLE_SERVER = Address(None, None, cups_style=True, scheme="ipp", port=631)


def target_of(call: Call, message: Message) -> Address | None:
    """Read before the request has been checked, since it tells whose dialect the request is in."""
    attributes = message.groups[0].attributes if message.groups else ()
    uri = next((one.values[0].data for one in attributes if one.name in ("printer-uri", "job-uri")), None)
    return _address(call, uri) if type(uri) is str and len(uri) <= _LONGEST_URI else None


def find_printer(call: Call) -> int | None:
    """Fill in the call's Printer and view. Gives the id of its Job, if the operation is on one."""
    attributes, queue, on_job = call.attributes, call.queue, call.row.target == Target.JOB
    by_job_uri = "job-uri" in attributes and not ("printer-uri" in attributes and "job-id" in attributes)
    uri = attributes.one("job-uri" if by_job_uri else "printer-uri")
    if call.row.target is Target.SERVER:
        call.printer = queue.default_printer
        call.view = _view(call.origin.site, (uri and _address(call, uri)) or _WHOLE_SERVER, call.printer)
        return None
    if uri is None:
        raise bad_request(f"{spelled(call.row.code)} needs a printer-uri{' or a job-uri' * on_job}")
    if on_job and not by_job_uri and "job-id" not in attributes:
        raise bad_request(f"{spelled(call.row.code)} needs a job-id with its printer-uri")
    address = _address(call, uri)
    if address is None or (address.job_id is not None) != by_job_uri:
        kind = "job" if by_job_uri else "printer"
        raise IppError(
            Status.NOT_FOUND, f"{path_of(uri)} names no {kind}; printers are at {DEFAULT_PATH}/NAME"
        )
    call.printer = printer_named(queue, address.printer)
    call.view = _view(call.origin.site, address, queue.default_printer)
    if not on_job:
        call.whole_server = address.is_whole_server
        return None
    job_id: int = attributes.one("job-id") if address.job_id is None else address.job_id
    if address.is_whole_server and (job := queue.ledger.jobs.get(job_id)):
        call.printer = queue.ledger.printers[job.printer]
    return job_id


@lru_cache(maxsize=256)
def _view(site: Site, address: Address, default_printer: Printer) -> View:
    return (CupsView if address.cups_style else View)(
        site if site.port else site._replace(port=address.port),
        "http" if address.scheme in WEB_PORTS else "ipp",
        "" if address.printer or address.job_id else default_printer.key,
    )


def job_of(call: Call, job_id: int) -> Job:
    job = call.queue.ledger.jobs.get(job_id)
    if job is None and "job-uri" in call.attributes:  # /jobs/ID names no Printer
        raise IppError(Status.NOT_FOUND, f"there is no job {job_id}")
    if job is None or job.printer != call.printer.key:
        raise IppError(Status.NOT_FOUND, f"printer {call.printer.name} has no job {job_id}")
    return job


def printer_named(queue: Queue, name: str | None) -> Printer:
    printers = queue.ledger.printers
    if name and not (name in printers and printers[name].is_configured):
        printers = {key: printer for key, printer in printers.items() if printer.is_configured}
        raise IppError(Status.NOT_FOUND, f"there is no printer {name}{suggestion(name, printers)}")
    return printers[name] if name else queue.default_printer


def printer_at(queue: Queue, uri: str, *, if_free: Printer) -> Printer | None:
    """The Printer that a URI leads to; `if_free` if its path means nothing yet."""
    address = read_address(uri) or _alias(queue, uri)
    if address is None:
        return if_free
    if address.job_id is not None:
        return None
    return queue.ledger.printers.get(address.printer) if address.printer else queue.default_printer


def _address(call: Call, uri: str) -> Address | None:
    site = call.origin.site
    address = read_address(site.unprefixed(uri)) or read_address(uri) or _alias(call.queue, uri)
    if address and address.is_whole_server and address.job_id is None:
        posted = read_address(call.origin.path)  # some clients put no path in their printer-uri
        if posted and posted.job_id is None and not posted.is_whole_server:
            return posted._replace(scheme=address.scheme, port=address.port)
    return address


def _alias(queue: Queue, uri: str) -> Address | None:
    """A path that an administrator has put in printer-xri-supported."""
    path = path_of(uri)
    for printer in queue.ledger.printers.values():
        if any(not way.follows_client and path_of(way.uri) == path for way in printer.settings.offer.ways):
            return Address(printer.key, None, cups_style=False, scheme="ipp", port=631)
    return None
