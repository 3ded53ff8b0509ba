"""Finds the Printer and the Job that a request names (RFC 8011 section 4.1.5)."""

from ..model.codes import Status, spelled
from ..model.errors import IppError
from ..model.notation import suggestion
from ..model.printer import Printer
from ..queue.queue import Queue
from .addresses import DEFAULT_PATH, Address, path_of, read_address, view_of
from .call import Call, Target
from .reading import bad_request


def find_printer(call: Call) -> int | None:
    """Fill in the call's Printer and view. Gives the id of its Job, if the operation is on one."""
    attributes, queue, on_job = call.attributes, call.queue, call.row.target == Target.JOB
    by_job_uri = "job-uri" in attributes and not ("printer-uri" in attributes and "job-id" in attributes)
    uri = attributes.one("job-uri" if by_job_uri else "printer-uri")
    if uri is None:
        raise bad_request(f"{spelled(call.row.code)} needs a printer-uri{' or a job-uri' * on_job}")
    if on_job and not by_job_uri and "job-id" not in attributes:
        raise bad_request(f"{spelled(call.row.code)} needs a job-id with its printer-uri")
    address = _address(queue, uri, call.origin.path)
    if address is None or (address.job_id is not None) != by_job_uri:
        kind = "job" if by_job_uri else "printer"
        raise IppError(
            Status.NOT_FOUND, f"{path_of(uri)} names no {kind}; printers are at {DEFAULT_PATH}/NAME"
        )
    call.printer = printer_named(queue, address.printer)
    call.view = view_of(call.origin.site, address, queue.default_printer)
    if not on_job:
        return None
    job_id: int = attributes.one("job-id") if address.job_id is None else address.job_id
    if address.is_whole_server and (job := queue.ledger.jobs.get(job_id)):
        call.printer = queue.ledger.printers[job.printer]
    return job_id


def find_job(call: Call, job_id: int) -> None:
    job = call.queue.ledger.jobs.get(job_id)
    if job is None or job.printer != call.printer.key:
        raise IppError(Status.NOT_FOUND, f"printer {call.printer.name} has no job {job_id}")
    call.job = job


def printer_named(queue: Queue, name: str | None) -> Printer:
    printers = queue.ledger.printers
    if name and name not in printers:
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


def _address(queue: Queue, uri: str, posted_to: str) -> Address | None:
    address = read_address(uri) or _alias(queue, uri)
    if address and address.is_whole_server and address.job_id is None:
        posted = read_address(posted_to)  # some clients put no path in their printer-uri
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
