"""Print-Job, Validate-Job, Create-Job and Send-Document (RFC 8011 section 4), and Close-Job (PWG 5100.7)."""

import re
from collections.abc import AsyncGenerator, Iterator
from functools import lru_cache

from ...documents.compression import decompressed
from ...documents.formats import TEXT, detect
from ...model.attributes.definitions import JOB, OPERATION, PRINTER
from ...model.attributes.matching import is_among
from ...model.attributes.notation import format_values
from ...model.attributes.values import EMPTY, Attributes, Values
from ...model.codes import Status
from ...model.errors import Fault, refusal
from ...model.jobs.job import Job
from ...model.jobs.ticket import NOT_SUPPORTED, check_template
from ...model.printers.capabilities import ANY_FORMAT
from ...queue.jobs.intake import IncomingDocument, check_open
from ...queue.jobs.service import UNTITLED
from ...wire import Attribute
from ..request.context import RequestContext
from ..request.secure_release import refuse_secure_release
from ..request.validation import language_tag
from ..response.job_attributes import job_group
from .create_subscriptions import SubscriptionRequest

_RECEIPT = (
    "job-id",
    "job-uri",
    "job-state",
    "job-state-reasons",
    "job-state-message",
    "number-of-intervening-jobs",
)
_CHARSET = re.compile(r';\s*charset="?([\w.:-]{1,40})', re.ASCII | re.IGNORECASE)
_NO_MESSAGE = JOB["job-message-from-operator"].of("")
_SIZES = ("job-k-octets", "job-impressions", "job-media-sheets")


async def print_job(request: RequestContext) -> list[bytes]:
    draft, arriving = await draft_job(request), incoming(request, request.document())
    if request.attributes.one("compression", "none") == "none":
        arriving.whole = request.whole_document
    return await print_arrival(request, draft, arriving)


async def print_arrival(request: RequestContext, draft: Job, arriving: IncomingDocument) -> list[bytes]:
    if not request.subscription_groups:
        return receipt(request, await request.system.intake.print_job(draft, request.holder, arriving))
    order = SubscriptionRequest(request, per_job=True)
    arriving.commit_hook = order.with_job
    return (
        receipt(request, await request.system.intake.print_job(draft, request.holder, arriving))
        + order.answer()
    )


async def validate_job(request: RequestContext) -> list[bytes]:
    _checked_template(request, with_document=True)
    if not request.subscription_groups:
        return []
    order = SubscriptionRequest(request, per_job=True)
    order.outcomes = request.system.subscriptions.dry_run(order.drafts())
    return order.answer()


async def create_job(request: RequestContext) -> list[bytes]:
    draft = await draft_job(request, with_document=False)
    if not request.subscription_groups:
        return receipt(request, await request.system.jobs.create(draft, request.holder))
    order = SubscriptionRequest(request, per_job=True)
    return (
        receipt(request, await request.system.jobs.create(draft, request.holder, order.with_job))
        + order.answer()
    )


async def send_document(request: RequestContext) -> list[bytes]:
    check_document(request)
    last = request.attributes.one("last-document")
    return receipt(
        request,
        await request.system.intake.send_document(
            request.job, incoming(request, request.document()), last=last
        ),
    )


async def close_job(request: RequestContext) -> list[bytes]:
    refuse_secure_release(request)
    return receipt(request, await request.system.intake.close_job(request.job))


def receipt(request: RequestContext, job: Job) -> list[bytes]:
    return [job_group(request, request.system.store.jobs.get(job.id, job), _RECEIPT)]


async def draft_job(request: RequestContext, *, with_document: bool = True) -> Job:
    template = _checked_template(request, with_document=with_document)
    if not request.system.intake.has_space(holder := request.holder):
        await request.system.intake.require_space(holder)
    attributes = request.attributes
    named_by = "job-name" if attributes.one("job-name") else "document-name"
    described = {
        "job-name": attributes[named_by] if attributes.one(named_by) else UNTITLED,
        "job-message-from-operator": _NO_MESSAGE,
        "job-originating-user-name": request.requester.name,
        "attributes-charset": _shared("attributes-charset", request.charset),
        "attributes-natural-language": _shared("attributes-natural-language", request.language),
    }
    fidelity = attributes.one("ipp-attribute-fidelity", False)
    return request.system.jobs.draft(
        request.printer, request.requester.owner, holder, template | described, fidelity=fidelity
    )


@lru_cache(maxsize=64)
def _shared(name: str, data: str) -> Values:
    """One copy for all the Jobs that have this value."""
    return JOB[name].of(data)


def _checked_template(request: RequestContext, *, with_document: bool) -> Attributes:
    """The Job Template attributes that the Job keeps. A fault of the document outranks theirs."""
    request.requester.require_use_of(request.printer)
    refuse_secure_release(request)
    values = request.printer.settings.values_for(supplied_format(request))
    fatal = [*(_document_faults(request) if with_document else ()), *_size_faults(request, values)]
    if not (fatal or request.group):
        return EMPTY
    accepted, faults = check_template(request.group, values)
    if fatal or (faults and request.attributes.one("ipp-attribute-fidelity")):
        raise refusal(fatal + sorted(faults, key=lambda fault: -fault.status))  # a conflict outranks the rest
    # Of two that conflict, the one that is still used is not reported (RFC 8011 section 4.1.7).
    request.ignored += [
        one for one in faults if one.status == NOT_SUPPORTED or one.returned.name not in accepted
    ]
    return accepted


def check_document(request: RequestContext) -> None:
    check_open(request.job)
    refuse_secure_release(request)
    if faults := list(_document_faults(request)):
        raise refusal(faults)


def supplied_format(request: RequestContext) -> str:
    """Without its parameters, such as a charset."""
    format: str = request.attributes.one("document-format") or request.printer.settings.values.one(
        "document-format-default"
    )
    return format.partition(";")[0].strip().lower()


def format_faults(request: RequestContext, format: str, verb: str = "is") -> Iterator[Fault]:
    supported = request.printer.settings.supported.formats
    if format not in supported:
        values = (
            request.attributes["document-format"] if verb == "is" else OPERATION["document-format"].of(format)
        )
        explanation = f"the document {verb} {format}, and {request.printer.name} takes {', '.join(supported)}"
        yield Fault(Status.DOCUMENT_FORMAT_NOT_SUPPORTED, Attribute("document-format", values), explanation)


def _document_faults(request: RequestContext) -> Iterator[Fault]:
    yield from format_faults(request, supplied_format(request))
    compression = request.attributes.one("compression", "none")
    supported = request.printer.settings.supported.compressions
    if compression not in supported:
        returned = Attribute("compression", OPERATION["compression"].of(compression))
        explanation = f"compression {compression} is not supported; use {', '.join(supported)}"
        yield Fault(Status.COMPRESSION_NOT_SUPPORTED, returned, explanation)


def _size_faults(request: RequestContext, values: Attributes) -> Iterator[Fault]:
    for name in _SIZES:
        within = OPERATION[name].within
        if name in request.attributes and not is_among(request.attributes[name][0], values[within]):
            explanation = f"{name} must be within {format_values(PRINTER[within], values[within])}"
            yield Fault(NOT_SUPPORTED, Attribute(name, request.attributes[name]), explanation)


def incoming(request: RequestContext, pieces: AsyncGenerator[bytes, None]) -> IncomingDocument:
    attributes = request.attributes
    supplied = {
        f"{name}-supplied": attributes[name]
        for name in ("document-name", "compression")
        if name in attributes
    }
    format = supplied_format(request)
    if "document-format" in attributes:
        supplied["document-format-supplied"] = _shared("document-format-supplied", format)
    compression = attributes.one("compression", "none")
    language = attributes.one("document-natural-language")
    return IncomingDocument(
        decompressed(pieces, compression),
        lambda head: _detected(request, head) if format == ANY_FORMAT else format,
        Attributes(supplied),
        attributes.one("document-name"),
        language and language_tag(language),
        request.ignored,
        declared[1] if (declared := _CHARSET.search(attributes.one("document-format", ""))) else None,
    )


def _detected(request: RequestContext, head: bytes) -> str:
    """What is not recognised goes to the output as it is: a driver made it for that device."""
    format = detect(head) or ANY_FORMAT
    if format != ANY_FORMAT and (faults := list(format_faults(request, format, "turns out to be"))):
        if format == TEXT:  # label printers' languages look like text
            return ANY_FORMAT
        raise refusal(faults)
    return format
