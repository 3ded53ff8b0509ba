"""Print-URI and Send-URI (RFC 8011 sections 4.2.2 and 4.3.2). The reply waits for the whole document."""

from ...model.attributes.definitions import OPERATION
from ...model.codes import Status
from ...model.errors import IppError
from ...queue.jobs.intake import Arrival
from ..request.context import Call
from ..request.validation import bad_request
from .submission import arrival, check_document, draft_job, print_arrival, receipt


async def print_uri(call: Call) -> list[bytes]:
    uri = _document_uri(call)
    return await print_arrival(call, await draft_job(call), _fetched(call, uri))


async def send_uri(call: Call) -> list[bytes]:
    uri = _document_uri(call)
    check_document(call)
    last = call.attributes.one("last-document")
    return receipt(call, await call.queue.intake.send_document(call.job, _fetched(call, uri), last=last))


def _document_uri(call: Call) -> str:
    """It is never echoed, since it may hold a password."""
    uri: str = call.attributes.one("document-uri")
    scheme, colon, rest = uri.partition(":")
    if not colon or OPERATION["document-uri"].syntax.flaw(
        OPERATION["document-uri"].of(f"{scheme.lower()}:{rest}")
    ):
        raise bad_request("document-uri is not a valid URI")
    schemes = call.printer.settings.values.all("reference-uri-schemes-supported")
    if scheme.lower() not in schemes:
        raise IppError(Status.URI_SCHEME_NOT_SUPPORTED, f"document-uri must begin with {', '.join(schemes)}")
    return uri


def _fetched(call: Call, uri: str) -> Arrival:
    fetched = arrival(call, call.queue.fetcher.fetch(uri))
    fetched.source = uri
    return fetched
