"""Handles the operations that make a Job or give it a document (RFC 8011 section 4; PWG 5100.7)."""

from msgspec.structs import replace

from ...actions.submission import Receipt
from ...actions.tickets import SIZES, DocumentTicket, JobTicket, Reference, Stream
from ...model.attributes.values import EMPTY
from ..cups.presenter import CupsPresenter
from ..request.context import RequestContext, Result
from ..request.validation import language_tag
from ..response.job_attributes import job_group
from ..response.subscription_attributes import with_subscriptions
from .subscriptions import subscription_request

_RECEIPT = (
    "job-id",
    "job-uri",
    "job-state",
    "job-state-reasons",
    "job-state-message",
    "number-of-intervening-jobs",
)


async def print_job(request: RequestContext) -> Result:
    """Handle Print-Job, and Print-URI, whose reply waits for the whole document too."""
    request.refuse_secure_release()
    receipt = await request.actions.submission.submit(
        request.caller, request.printer, _job_ticket(request), _document_ticket(request), _content(request)
    )
    return acknowledge(request, receipt)


async def validate_job(request: RequestContext) -> Result:
    request.refuse_secure_release()
    verdict = request.actions.submission.validate(
        request.caller, request.printer, _job_ticket(request), _document_ticket(request)
    )
    return with_subscriptions([], verdict.ignored, verdict.subscriptions)


async def create_job(request: RequestContext) -> Result:
    request.refuse_secure_release()
    receipt = await request.actions.submission.create(request.caller, request.printer, _job_ticket(request))
    return acknowledge(request, receipt)


async def send_document(request: RequestContext) -> Result:
    """Handle Send-Document and Send-URI."""
    request.refuse_secure_release()
    last = request.attributes.one("last-document")
    receipt = await request.actions.submission.add_document(
        request.caller, request.job, _document_ticket(request), _content(request), last=last
    )
    if isinstance(request.presenter, CupsPresenter):
        # lp cancels its Job unless this is a plain success. The Job's warning tells what was ignored.
        receipt = replace(receipt, ignored=())
    return acknowledge(request, receipt)


async def close_job(request: RequestContext) -> Result:
    request.refuse_secure_release()
    return acknowledge(request, await request.actions.submission.close(request.caller, request.job))


def acknowledge(request: RequestContext, receipt: Receipt) -> Result:
    groups = [job_group(request, receipt.view, _RECEIPT)]
    return with_subscriptions(groups, receipt.ignored, receipt.subscriptions)


def _job_ticket(request: RequestContext) -> JobTicket:
    attributes = request.attributes
    return JobTicket(
        request.group,
        attributes.get("job-name", ()),
        attributes.one("ipp-attribute-fidelity", False),
        EMPTY if SIZES.isdisjoint(attributes) else attributes.only(SIZES),
        request.charset,
        request.language,
        subscription_request(request, request.printer) if request.subscription_groups else None,
    )


def _document_ticket(request: RequestContext) -> DocumentTicket:
    attributes = request.attributes
    language = attributes.one("document-natural-language")
    return DocumentTicket(
        attributes.get("document-name", ()),
        attributes.one("document-format"),
        language and language_tag(language),
        attributes.one("compression"),
    )


def _content(request: RequestContext) -> Stream | Reference:
    if "document-uri" in request.attributes:
        return Reference(request.attributes.one("document-uri"))
    return Stream(request.body.document(), request.body.rest_if_complete())
