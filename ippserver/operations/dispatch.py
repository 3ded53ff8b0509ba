"""From a decoded request to its reply. The checks that all operations share run here, once."""

import logging
from collections.abc import AsyncGenerator, Callable

from spool import SpoolError, SpoolFullError

from ..model.codes import Status, spelled
from ..model.errors import IppError, explain
from ..model.notation import suggestion
from ..queue.queue import Queue
from ..wire import Attribute, Message
from .access import identify, require_owner
from .addresses import Address, read_address, view_of
from .call import Call, Origin, Target
from .reading import bad_request, read_request
from .replies import Reply, closest_version, reply
from .table import ROWS

log = logging.getLogger("ippserver")


async def answer(
    queue: Queue, message: Message, origin: Origin, document: Callable[[], AsyncGenerator[bytes, None]]
) -> Reply:
    call = Call(queue, origin, document)
    groups: list[bytes] = []
    unsupported: tuple[Attribute, ...] = ()
    try:
        _check(call, message)
        groups = await call.row.handler(call)
        status, text = _success(call), explain(call.ignored)
    except (IppError, SpoolError) as error:
        refused = error if isinstance(error, IppError) else _spool_failure(queue, error)
        status, text, unsupported = refused.status, str(refused), refused.unsupported
    return reply(
        call.version,
        status,
        message.request_id,
        text,
        charset=call.charset,
        unsupported=[*unsupported, *(fault.returned for fault in call.ignored)],
        attributes=call.reply_attributes,
        groups=groups,
    )


def _success(call: Call) -> Status:
    if call.status != Status.OK or not call.ignored:
        return call.status
    conflicting = any(fault.status == Status.CONFLICTING_ATTRIBUTES for fault in call.ignored)
    return Status.OK_CONFLICTING if conflicting else Status.OK_IGNORED_OR_SUBSTITUTED


def _spool_failure(queue: Queue, error: SpoolError) -> IppError:
    log.error("%s", error)
    if isinstance(error, SpoolFullError):
        queue.history.report(full=True)
        return IppError(Status.BUSY, f"the spool's disk is full; {error}")
    return IppError(Status.TEMPORARY_ERROR, str(error))


def check_header(message: Message) -> None:
    """What the first eight octets decide, even if the rest cannot be read."""
    if closest_version(message.version)[0] != message.version[0]:
        raise _unsupported_version(message)
    if message.code not in ROWS:
        raise IppError(Status.OPERATION_NOT_SUPPORTED, f"operation {message.code:#06x} is not supported")
    if message.request_id < 1:
        raise bad_request("the request-id must be 1 or more")


def _unsupported_version(message: Message) -> IppError:
    return IppError(Status.VERSION_NOT_SUPPORTED, "IPP/{}.{} is not supported".format(*message.version))


def _check(call: Call, message: Message) -> None:
    call.version = closest_version(message.version)
    check_header(message)
    call.row = ROWS[message.code]
    read_request(call, message)
    _find_target(call)
    _check_printer_takes(call, message)
    call.requester = identify(call.attributes)
    if call.row.role and call.row.target == Target.JOB:
        require_owner(call.requester, call.job)


def _find_target(call: Call) -> None:
    """A Job is named by its job-uri, or by a printer-uri and a job-id (RFC 8011 section 4.1.5)."""
    attributes, queue = call.attributes, call.queue
    by_job_uri = "job-uri" in attributes and not ("printer-uri" in attributes and "job-id" in attributes)
    uri = attributes.one("job-uri" if by_job_uri else "printer-uri")
    if uri is None:
        raise bad_request(
            f"{spelled(call.row.code)} needs a printer-uri"
            + " or a job-uri" * (call.row.target == Target.JOB)
        )
    if call.row.target == Target.JOB and not by_job_uri and "job-id" not in attributes:
        raise bad_request(f"{spelled(call.row.code)} needs a job-id with its printer-uri")
    address = _address(uri, call.origin.path)
    if address is None or (address.job_id is not None) != by_job_uri:
        raise IppError(
            Status.NOT_FOUND,
            f"{uri} names no {'job' if by_job_uri else 'printer'}; printers are at /ipp/print/NAME",
        )
    printers = queue.ledger.printers
    if address.printer and address.printer not in printers:
        raise IppError(
            Status.NOT_FOUND, f"there is no printer {address.printer}{suggestion(address.printer, printers)}"
        )
    call.printer = printers[address.printer] if address.printer else queue.default_printer
    call.view = view_of(call.origin.site, address, queue.default_printer)
    if call.row.target == Target.JOB:
        call.job = queue.ledger.job(attributes.one("job-id") if address.job_id is None else address.job_id)
        if call.job.printer != call.printer.key and (address.printer or not address.cups_style):
            raise IppError(Status.NOT_FOUND, f"printer {call.printer.name} has no job {call.job.id}")
        call.printer = printers[call.job.printer]


def _address(uri: str, path: str) -> Address | None:
    address = read_address(uri)
    if address and address.cups_style and not address.printer and address.job_id is None:
        posted_to = read_address(path)  # some clients put no path in their printer-uri
        if posted_to and posted_to.job_id is None and (posted_to.printer or not posted_to.cups_style):
            return posted_to._replace(scheme=address.scheme, port=address.port)
    return address


def _check_printer_takes(call: Call, message: Message) -> None:
    """A Printer may have been set to take less than the server can."""
    offer = call.printer.settings.offer
    call.version = closest_version(message.version, offer.versions)
    if call.version[0] != message.version[0]:
        raise _unsupported_version(message)
    if call.row.code not in offer.operations:
        raise IppError(
            Status.OPERATION_NOT_SUPPORTED, f"{spelled(call.row.code)} is not in operations-supported"
        )
    if call.charset not in offer.charsets:
        charset, call.charset = call.charset, "utf-8"
        returned = Attribute("attributes-charset", call.attributes["attributes-charset"])
        raise IppError(Status.CHARSET_NOT_SUPPORTED, f"{charset} is not in charset-supported", [returned])
