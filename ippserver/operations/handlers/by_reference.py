"""Print-URI and Send-URI (RFC 8011 sections 4.2.2 and 4.3.2). The reply waits for the whole document."""

from ...model.attributes.definitions import OPERATION
from ...model.codes import Status
from ...model.errors import IppError
from ...queue.jobs.intake import IncomingDocument
from ..request.context import RequestContext
from ..request.validation import bad_request
from .submission import check_document, draft_job, incoming, print_arrival, receipt


async def print_uri(request: RequestContext) -> list[bytes]:
    uri = _document_uri(request)
    return await print_arrival(request, await draft_job(request), _fetched(request, uri))


async def send_uri(request: RequestContext) -> list[bytes]:
    uri = _document_uri(request)
    check_document(request)
    last = request.attributes.one("last-document")
    return receipt(
        request, await request.system.intake.send_document(request.job, _fetched(request, uri), last=last)
    )


def _document_uri(request: RequestContext) -> str:
    """It is never echoed, since it may hold a password."""
    uri: str = request.attributes.one("document-uri")
    scheme, colon, rest = uri.partition(":")
    if not colon or OPERATION["document-uri"].syntax.flaw(
        OPERATION["document-uri"].of(f"{scheme.lower()}:{rest}")
    ):
        raise bad_request("document-uri is not a valid URI")
    schemes = request.printer.settings.values.all("reference-uri-schemes-supported")
    if scheme.lower() not in schemes:
        raise IppError(Status.URI_SCHEME_NOT_SUPPORTED, f"document-uri must begin with {', '.join(schemes)}")
    return uri


def _fetched(request: RequestContext, uri: str) -> IncomingDocument:
    fetched = incoming(request, request.system.fetcher.fetch(uri))
    fetched.source = uri
    return fetched
