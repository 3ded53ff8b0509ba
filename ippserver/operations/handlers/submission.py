"""Print-Job, Validate-Job, Create-Job and Send-Document (RFC 8011 section 4), and Close-Job (PWG 5100.7)."""

import re
from collections.abc import AsyncGenerator, Iterator
from functools import lru_cache

from ...documents.compression import decompressed
from ...documents.formats import TEXT, detect
from ...model.attributes.definitions import JOB, OPERATION, PRINTER
from ...model.attributes.matching import is_among
from ...model.attributes.notation import shown
from ...model.attributes.values import EMPTY, Attributes, Values
from ...model.codes import Status
from ...model.errors import Fault, refusal
from ...model.jobs.job import Job
from ...model.jobs.ticket import NOT_SUPPORTED, check_template
from ...model.printers.capabilities import ANY_FORMAT
from ...queue.jobs.intake import Arrival, check_open
from ...queue.jobs.service import UNTITLED
from ...wire import Attribute
from ..request.context import Call
from ..request.secure_release import refuse_secure_release
from ..request.validation import language_tag
from ..response.job_attributes import job_group
from .create_subscriptions import Order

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


async def print_job(call: Call) -> list[bytes]:
    draft, arriving = await draft_job(call), arrival(call, call.document())
    if call.attributes.one("compression", "none") == "none":
        arriving.whole = call.whole_document
    return await print_arrival(call, draft, arriving)


async def print_arrival(call: Call, draft: Job, arriving: Arrival) -> list[bytes]:
    if not call.subscription_groups:
        return receipt(call, await call.queue.intake.print_job(draft, call.holder, arriving))
    order = Order(call, per_job=True)
    arriving.companion = order.with_job
    return receipt(call, await call.queue.intake.print_job(draft, call.holder, arriving)) + order.answer()


async def validate_job(call: Call) -> list[bytes]:
    _checked_template(call, with_document=True)
    if not call.subscription_groups:
        return []
    order = Order(call, per_job=True)
    order.outcomes = call.queue.subscriptions.rehearse(order.drafts())
    return order.answer()


async def create_job(call: Call) -> list[bytes]:
    draft = await draft_job(call, with_document=False)
    if not call.subscription_groups:
        return receipt(call, await call.queue.jobs.create(draft, call.holder))
    order = Order(call, per_job=True)
    return receipt(call, await call.queue.jobs.create(draft, call.holder, order.with_job)) + order.answer()


async def send_document(call: Call) -> list[bytes]:
    check_document(call)
    last = call.attributes.one("last-document")
    return receipt(
        call, await call.queue.intake.send_document(call.job, arrival(call, call.document()), last=last)
    )


async def close_job(call: Call) -> list[bytes]:
    refuse_secure_release(call)
    return receipt(call, await call.queue.intake.close_job(call.job))


def receipt(call: Call, job: Job) -> list[bytes]:
    return [job_group(call, call.queue.ledger.jobs.get(job.id, job), _RECEIPT)]


async def draft_job(call: Call, *, with_document: bool = True) -> Job:
    template = _checked_template(call, with_document=with_document)
    if not call.queue.intake.has_space(holder := call.holder):
        await call.queue.intake.require_space(holder)
    attributes = call.attributes
    named_by = "job-name" if attributes.one("job-name") else "document-name"
    described = {
        "job-name": attributes[named_by] if attributes.one(named_by) else UNTITLED,
        "job-message-from-operator": _NO_MESSAGE,
        "job-originating-user-name": call.requester.name,
        "attributes-charset": _shared("attributes-charset", call.charset),
        "attributes-natural-language": _shared("attributes-natural-language", call.language),
    }
    fidelity = attributes.one("ipp-attribute-fidelity", False)
    return call.queue.jobs.draft(
        call.printer, call.requester.owner, holder, template | described, fidelity=fidelity
    )


@lru_cache(maxsize=64)
def _shared(name: str, data: str) -> Values:
    """One copy for all the Jobs that have this value."""
    return JOB[name].of(data)


def _checked_template(call: Call, *, with_document: bool) -> Attributes:
    """The Job Template attributes that the Job keeps. A fault of the document outranks theirs."""
    call.requester.require_use_of(call.printer)
    refuse_secure_release(call)
    values = call.printer.settings.values_for(supplied_format(call))
    fatal = [*(_document_faults(call) if with_document else ()), *_size_faults(call, values)]
    if not (fatal or call.group):
        return EMPTY
    accepted, faults = check_template(call.group, values)
    if fatal or (faults and call.attributes.one("ipp-attribute-fidelity")):
        raise refusal(fatal + sorted(faults, key=lambda fault: -fault.status))  # a conflict outranks the rest
    # Of two that conflict, the one that is still used is not reported (RFC 8011 section 4.1.7).
    call.ignored += [
        one for one in faults if one.status == NOT_SUPPORTED or one.returned.name not in accepted
    ]
    return accepted


def check_document(call: Call) -> None:
    check_open(call.job)
    refuse_secure_release(call)
    if faults := list(_document_faults(call)):
        raise refusal(faults)


def supplied_format(call: Call) -> str:
    """Without its parameters, such as a charset."""
    format: str = call.attributes.one("document-format") or call.printer.settings.values.one(
        "document-format-default"
    )
    return format.partition(";")[0].strip().lower()


def format_faults(call: Call, format: str, verb: str = "is") -> Iterator[Fault]:
    supported = call.printer.settings.offer.formats
    if format not in supported:
        values = (
            call.attributes["document-format"] if verb == "is" else OPERATION["document-format"].of(format)
        )
        explanation = f"the document {verb} {format}, and {call.printer.name} takes {', '.join(supported)}"
        yield Fault(Status.DOCUMENT_FORMAT_NOT_SUPPORTED, Attribute("document-format", values), explanation)


def _document_faults(call: Call) -> Iterator[Fault]:
    yield from format_faults(call, supplied_format(call))
    compression = call.attributes.one("compression", "none")
    supported = call.printer.settings.offer.compressions
    if compression not in supported:
        returned = Attribute("compression", OPERATION["compression"].of(compression))
        explanation = f"compression {compression} is not supported; use {', '.join(supported)}"
        yield Fault(Status.COMPRESSION_NOT_SUPPORTED, returned, explanation)


def _size_faults(call: Call, values: Attributes) -> Iterator[Fault]:
    for name in _SIZES:
        within = OPERATION[name].within
        if name in call.attributes and not is_among(call.attributes[name][0], values[within]):
            explanation = f"{name} must be within {shown(PRINTER[within], values[within])}"
            yield Fault(NOT_SUPPORTED, Attribute(name, call.attributes[name]), explanation)


def arrival(call: Call, pieces: AsyncGenerator[bytes, None]) -> Arrival:
    attributes = call.attributes
    supplied = {
        f"{name}-supplied": attributes[name]
        for name in ("document-name", "compression")
        if name in attributes
    }
    format = supplied_format(call)
    if "document-format" in attributes:
        supplied["document-format-supplied"] = _shared("document-format-supplied", format)
    compression = attributes.one("compression", "none")
    language = attributes.one("document-natural-language")
    return Arrival(
        decompressed(pieces, compression),
        lambda head: _detected(call, head) if format == ANY_FORMAT else format,
        Attributes(supplied),
        attributes.one("document-name"),
        language and language_tag(language),
        call.ignored,
        declared[1] if (declared := _CHARSET.search(attributes.one("document-format", ""))) else None,
    )


def _detected(call: Call, head: bytes) -> str:
    """What is not recognised goes to the output as it is: a driver made it for that device."""
    format = detect(head) or ANY_FORMAT
    if format != ANY_FORMAT and (faults := list(format_faults(call, format, "turns out to be"))):
        if format == TEXT:  # label printers' languages look like text
            return ANY_FORMAT
        raise refusal(faults)
    return format
