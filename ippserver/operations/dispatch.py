"""From a decoded request to its reply. The checks that all operations share run here, once."""

import logging
from collections.abc import Callable

from spool import SpoolError, SpoolFullError

from ..fetch import AccessError
from ..model.attributes.syntax import sanitize_text
from ..model.attributes.values import tagged
from ..model.codes import Status
from ..model.errors import IppError, explain
from ..queue.system import System
from ..wire import Attribute, Message, Tag
from ..wire.encoding import encode_attribute
from .audit import audit
from .cups.rewriting import standardize
from .request.authorization import authorize
from .request.context import RequestContext, Right, TargetKind
from .request.targets import find_printer, job_of, target_of
from .request.validation import bad_request, read_request
from .response.encoding import GROUPS_IN_A_RUN, Reply, closest_version, in_runs, reply
from .table import OPERATIONS, spec_for

log = logging.getLogger("ippserver")


async def answer(
    request: RequestContext, message: Message, checked: Callable[[RequestContext], None] | None = None
) -> Reply:
    """`checked` is told of a call that has passed its checks."""
    try:
        _check(request, message)
    except IppError as error:
        return _reply(request, message.request_id, [], error)
    if checked:
        checked(request)
    return await perform(request, message.request_id)


async def perform(request: RequestContext, request_id: int) -> Reply:
    try:
        groups = await request.spec.handler(request)
        if len(groups) > GROUPS_IN_A_RUN or request.charset != "utf-8":
            groups = await in_runs(groups, request.charset)
        return _reply(request, request_id, groups, None)
    except IppError as error:
        return _reply(request, request_id, [], error)
    except SpoolError as error:
        return _reply(request, request_id, [], _spool_failure(request.system, error))


def _reply(request: RequestContext, request_id: int, groups: list[bytes], refused: IppError | None) -> Reply:
    audit(request, refused)
    if not (refused or request.ignored):
        return reply(
            request.version,
            request.status,
            request_id,
            request.message,
            charset=request.charset,
            attributes=request.reply_attributes,
            groups=groups,
        )
    if isinstance(refused, AccessError):
        request.reply_attributes = [
            encode_attribute("document-access-error", tagged(Tag.TEXT, [sanitize_text(refused.detail, 1023)]))
        ]
    answered = reply(
        request.version,
        refused.status if refused else _success(request),
        request_id,
        str(refused) if refused else "; ".join(filter(None, [request.message, explain(request.ignored)])),
        charset=request.charset,
        unsupported=[
            *(refused.unsupported if refused else ()),
            *(fault.returned for fault in request.ignored),
        ],
        attributes=request.reply_attributes,
        groups=groups,
    )
    return answered._replace(refusal=refused) if refused else answered


def _success(request: RequestContext) -> Status:
    if request.status != Status.OK or not request.ignored:
        return request.status
    conflicting = any(fault.status == Status.CONFLICTING_ATTRIBUTES for fault in request.ignored)
    return Status.OK_CONFLICTING if conflicting else Status.OK_IGNORED_OR_SUBSTITUTED


def _spool_failure(system: System, error: SpoolError) -> IppError:
    log.error("%s", error)
    if isinstance(error, SpoolFullError):
        system.note_spool_full()
        return IppError(Status.BUSY, f"the spool's disk is full; {error}")
    return IppError(Status.TEMPORARY_ERROR, str(error))


def check_header(message: Message) -> None:
    """What the first eight octets decide, even if the rest cannot be read."""
    if closest_version(message.version)[0] != message.version[0]:
        raise _unsupported_version(message)
    if message.code not in OPERATIONS:
        raise IppError(Status.OPERATION_NOT_SUPPORTED, f"operation {message.code:#06x} is not supported")
    if message.request_id < 1:
        raise bad_request("the request-id must be 1 or more")


def _unsupported_version(message: Message) -> IppError:
    return IppError(Status.VERSION_NOT_SUPPORTED, "IPP/{}.{} is not supported".format(*message.version))


def _check(request: RequestContext, message: Message) -> None:
    request.version = closest_version(message.version)
    check_header(message)
    address = target_of(request, message)
    canceling = standardize(request.system, message, address)
    request.spec = spec_for(message, address, canceling)
    read_request(request, message)
    job_id = find_printer(request)
    if request.spec.target is TargetKind.SERVER:
        return
    _check_dialect(request, message)
    authorize(request)
    if job_id is not None:
        request.job = job_of(request, job_id)
        if request.spec.right is Right.OWNER:
            request.requester.require_job(request.job)


def _check_dialect(request: RequestContext, message: Message) -> None:
    """A Printer may have been set to take less than the server can."""
    supported = request.printer.settings.supported
    request.version = closest_version(message.version, supported.versions)
    if request.version[0] != message.version[0]:
        raise _unsupported_version(message)
    if request.charset not in supported.charsets:
        charset, request.charset = request.charset, "utf-8"
        returned = Attribute("attributes-charset", request.attributes["attributes-charset"])
        raise IppError(Status.CHARSET_NOT_SUPPORTED, f"{charset} is not in charset-supported", [returned])
