"""Finds the Printer and the Job that a request names (RFC 8011 section 4.1.5)."""

from functools import lru_cache

from ...model.attributes.notation import suggestion
from ...model.codes import Status, spelled
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.printers.printer import Printer
from ...model.uris import DEFAULT_PATH, WEB_PORTS, BaseUrl, Presenter, TargetUri, path_of, read_target_uri
from ...queue.system import System
from ...wire import Message
from ..cups.presenter import CupsPresenter
from .context import RequestContext, TargetKind
from .validation import bad_request

_LONGEST_URI = 1023
_WHOLE_SERVER = TargetUri(None, None, cups_style=True, scheme="ipp", port=631)


def target_of(request: RequestContext, message: Message) -> TargetUri | None:
    """Read before the request has been checked, since it tells whose dialect the request is in."""
    attributes = message.groups[0].attributes if message.groups else ()
    uri = next((one.values[0].data for one in attributes if one.name in ("printer-uri", "job-uri")), None)
    return _address(request, uri) if type(uri) is str and len(uri) <= _LONGEST_URI else None


def find_printer(request: RequestContext) -> int | None:
    """Fill in the call's Printer and view. Gives the id of its Job, if the operation is on one."""
    attributes, system, on_job = request.attributes, request.system, request.spec.target == TargetKind.JOB
    by_job_uri = "job-uri" in attributes and not ("printer-uri" in attributes and "job-id" in attributes)
    uri = attributes.one("job-uri" if by_job_uri else "printer-uri")
    if request.spec.target is TargetKind.SERVER:
        request.printer = system.default_printer
        request.presenter = _presenter(
            request.client.base_url, (uri and _address(request, uri)) or _WHOLE_SERVER, request.printer
        )
        return None
    if uri is None:
        raise bad_request(f"{spelled(request.spec.code)} needs a printer-uri{' or a job-uri' * on_job}")
    if on_job and not by_job_uri and "job-id" not in attributes:
        raise bad_request(f"{spelled(request.spec.code)} needs a job-id with its printer-uri")
    address = _address(request, uri)
    if address is None or (address.job_id is not None) != by_job_uri:
        kind = "job" if by_job_uri else "printer"
        raise IppError(
            Status.NOT_FOUND, f"{path_of(uri)} names no {kind}; printers are at {DEFAULT_PATH}/NAME"
        )
    request.printer = printer_named(system, address.printer)
    request.presenter = _presenter(request.client.base_url, address, system.default_printer)
    if not on_job:
        request.whole_server = address.is_whole_server
        return None
    job_id: int = attributes.one("job-id") if address.job_id is None else address.job_id
    if address.is_whole_server and (job := system.store.jobs.get(job_id)):
        request.printer = system.store.printers[job.printer]
    return job_id


@lru_cache(maxsize=256)
def _presenter(base_url: BaseUrl, address: TargetUri, default_printer: Printer) -> Presenter:
    return (CupsPresenter if address.cups_style else Presenter)(
        base_url if base_url.port else base_url._replace(port=address.port),
        "http" if address.scheme in WEB_PORTS else "ipp",
        "" if address.printer or address.job_id else default_printer.key,
    )


def job_of(request: RequestContext, job_id: int) -> Job:
    job = request.system.store.jobs.get(job_id)
    if job is None and "job-uri" in request.attributes:  # /jobs/ID names no Printer
        raise IppError(Status.NOT_FOUND, f"there is no job {job_id}")
    if job is None or job.printer != request.printer.key:
        raise IppError(Status.NOT_FOUND, f"printer {request.printer.name} has no job {job_id}")
    return job


def printer_named(system: System, name: str | None) -> Printer:
    printers = system.store.printers
    if name and not (name in printers and printers[name].is_configured):
        printers = {key: printer for key, printer in printers.items() if printer.is_configured}
        raise IppError(Status.NOT_FOUND, f"there is no printer {name}{suggestion(name, printers)}")
    return printers[name] if name else system.default_printer


def printer_at(system: System, uri: str, *, if_free: Printer) -> Printer | None:
    """The Printer that a URI leads to; `if_free` if its path means nothing yet."""
    address = read_target_uri(uri) or _alias(system, uri)
    if address is None:
        return if_free
    if address.job_id is not None:
        return None
    return system.store.printers.get(address.printer) if address.printer else system.default_printer


def _address(request: RequestContext, uri: str) -> TargetUri | None:
    base_url = request.client.base_url
    address = read_target_uri(base_url.unprefixed(uri)) or read_target_uri(uri) or _alias(request.system, uri)
    if address and address.is_whole_server and address.job_id is None:
        posted = read_target_uri(request.client.path)  # some clients put no path in their printer-uri
        if posted and posted.job_id is None and not posted.is_whole_server:
            return posted._replace(scheme=address.scheme, port=address.port)
    return address


def _alias(system: System, uri: str) -> TargetUri | None:
    """A path that an administrator has put in printer-xri-supported."""
    path = path_of(uri)
    for printer in system.store.printers.values():
        if any(
            not entry.follows_client and path_of(entry.uri) == path
            for entry in printer.settings.supported.xris
        ):
            return TargetUri(printer.key, None, cups_style=False, scheme="ipp", port=631)
    return None
