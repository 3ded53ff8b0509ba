"""From a decoded request to its reply. The checks that all operations share run here, once."""

import logging
from collections.abc import Callable

from spool import SpoolError, SpoolFullError

from ..fetch import AccessError
from ..model.attributes.syntax import fitted
from ..model.attributes.values import tagged
from ..model.codes import Status
from ..model.errors import IppError, explain
from ..queue.system import Queue
from ..wire import Attribute, Message, Tag
from ..wire.encoding import encode_attribute
from .audit import audit
from .cups.rewriting import standardize
from .request.authorization import authorize
from .request.context import Call, Right, Target
from .request.targets import find_printer, job_of, target_of
from .request.validation import bad_request, read_request
from .response.encoding import GROUPS_IN_A_RUN, Reply, closest_version, in_runs, reply
from .table import ROWS, row_for

log = logging.getLogger("ippserver")


async def answer(call: Call, message: Message, checked: Callable[[Call], None] | None = None) -> Reply:
    """`checked` is told of a call that has passed its checks."""
    try:
        _check(call, message)
    except IppError as error:
        return _reply(call, message.request_id, [], error)
    if checked:
        checked(call)
    return await perform(call, message.request_id)


async def perform(call: Call, request_id: int) -> Reply:
    try:
        groups = await call.row.handler(call)
        if len(groups) > GROUPS_IN_A_RUN or call.charset != "utf-8":
            groups = await in_runs(groups, call.charset)
        return _reply(call, request_id, groups, None)
    except IppError as error:
        return _reply(call, request_id, [], error)
    except SpoolError as error:
        return _reply(call, request_id, [], _spool_failure(call.queue, error))


def _reply(call: Call, request_id: int, groups: list[bytes], refused: IppError | None) -> Reply:
    audit(call, refused)
    if not (refused or call.ignored):
        return reply(
            call.version,
            call.status,
            request_id,
            call.message,
            charset=call.charset,
            attributes=call.reply_attributes,
            groups=groups,
        )
    if isinstance(refused, AccessError):
        call.reply_attributes = [
            encode_attribute("document-access-error", tagged(Tag.TEXT, [fitted(refused.detail, 1023)]))
        ]
    answered = reply(
        call.version,
        refused.status if refused else _success(call),
        request_id,
        str(refused) if refused else "; ".join(filter(None, [call.message, explain(call.ignored)])),
        charset=call.charset,
        unsupported=[*(refused.unsupported if refused else ()), *(fault.returned for fault in call.ignored)],
        attributes=call.reply_attributes,
        groups=groups,
    )
    return answered._replace(refusal=refused) if refused else answered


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
    address = target_of(call, message)
    canceling = standardize(call.queue, message, address)
    call.row = row_for(message, address, canceling)
    read_request(call, message)
    job_id = find_printer(call)
    if call.row.target is Target.SERVER:
        return
    _check_dialect(call, message)
    authorize(call)
    if job_id is not None:
        call.job = job_of(call, job_id)
        if call.row.right is Right.OWNER:
            call.requester.require_job(call.job)


def _check_dialect(call: Call, message: Message) -> None:
    """A Printer may have been set to take less than the server can."""
    offer = call.printer.settings.offer
    call.version = closest_version(message.version, offer.versions)
    if call.version[0] != message.version[0]:
        raise _unsupported_version(message)
    if call.charset not in offer.charsets:
        charset, call.charset = call.charset, "utf-8"
        returned = Attribute("attributes-charset", call.attributes["attributes-charset"])
        raise IppError(Status.CHARSET_NOT_SUPPORTED, f"{charset} is not in charset-supported", [returned])
