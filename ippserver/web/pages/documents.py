"""Who may see a Job's documents, and their download."""

import asyncio
import logging
import re
from contextlib import aclosing
from urllib.parse import quote

from aiohttp import web

from spool import SpoolError

from ...backends.common.file_names import EXTENSIONS
from ...model.codes import Role, Status
from ...model.errors import IppError
from ...model.jobs.job import Document, Job
from ...operations.request.requester import Requester
from ..local_client import LocalClient
from ..rendering import HEADERS

log = logging.getLogger("ippserver")
audit_log = logging.getLogger("ippserver.audit")

INERT_HEADERS = HEADERS | {"Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox"}


def readable(requester: Requester, job: Job) -> dict[int, Document]:
    """By number, for one who manages the Job. What the server fetched may be out of its owner's reach."""
    documents = enumerate(job.documents if job.retained else (), 1)
    return {number: one for number, one in documents if not one.source or requester.role >= Role.OPERATOR}


async def permitted_document(desk: LocalClient, job_id: str, number: int, verb: str) -> tuple[Job, Document]:
    """Raises IppError. A look at another's document is logged, with `verb`."""
    job = desk.system.store.job(int(job_id))
    requester = (await desk.require_job(job)).requester
    if not (document := readable(requester, job).get(number)):
        raise IppError(Status.NOT_FOUND, f"job {job.id} has no document {number} to show")
    if not requester.owns(job):
        peer = desk.browser.client.peer
        audit_log.info("document %d of job %d was %s by %s from %s", number, job.id, verb, requester, peer)
    return job, document


async def download(desk: LocalClient, job_id: str, number: str) -> web.StreamResponse:
    job, document = await permitted_document(desk, job_id, int(number), "downloaded")
    request, plain = desk.browser.request, f"job-{job.id}"
    # The extension decides what opens the file, so the client does not choose it.
    extension = EXTENSIONS.get(document.format, ".prn")
    stem = re.sub(r"[^\w .()-]", "_", document.name or job.attributes.one("job-name", plain))
    name = quote((stem.removesuffix(extension)[:100].strip(". ") or plain) + extension)
    disposition = f"attachment; filename=\"{plain}{extension}\"; filename*=UTF-8''{name}"
    response = web.StreamResponse(headers=INERT_HEADERS | {"Content-Disposition": disposition})
    response.content_type, response.content_length = "application/octet-stream", document.size
    async with aclosing(desk.system.read_document(document)) as blocks:
        block = await anext(blocks, b"")  # while a failure can still be told on a page
        try:
            await response.prepare(request)
            while block and request.method != "HEAD":
                async with asyncio.timeout(desk.system.limits.document_silence):
                    await response.write(block)
                block = await anext(blocks, b"")
        except (SpoolError, OSError) as error:
            log.info("job %d: a download was cut short: %r", job.id, error)
            if request.transport:
                request.transport.abort()
    return response
