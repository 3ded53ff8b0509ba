"""A Job's documents: downloads, and pictures of first pages."""

import asyncio
import logging
import re
from collections import OrderedDict
from contextlib import aclosing
from functools import partial
from urllib.parse import quote

from aiohttp import web

from spool import SpoolError

from ..documents import formats
from ..documents.bridge import readable_formats
from ..documents.tasks import DocumentError
from ..documents.translation import page_layout, source_of
from ..model.codes import Role, Status
from ..model.errors import IppError
from ..model.job import Document, Job
from ..model.ticket import with_defaults
from ..operations.access import Requester
from ..queue.queue import Queue
from .desk import Desk
from .rendering import HEADERS

log = logging.getLogger("ippserver")
audit_log = logging.getLogger("ippserver.audit")

_INERT = HEADERS | {"Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox"}
_EXTENSIONS = {
    formats.PDF: ".pdf",
    formats.POSTSCRIPT: ".ps",
    formats.PCL: ".pcl",
    formats.JPEG: ".jpg",
    formats.PNG: ".png",
    formats.PWG_RASTER: ".pwg",
    formats.APPLE_RASTER: ".urf",
    formats.TEXT: ".txt",
}
_LARGEST_PREVIEWED = 128 << 20
_MOST_WAITING, _MOST_KEPT = 4, 16


def readable(requester: Requester, job: Job) -> dict[int, Document]:
    """By number, for one who manages the Job. What the server fetched may be out of its owner's reach."""
    documents = enumerate(job.documents if job.retained else (), 1)
    return {number: one for number, one in documents if not one.source or requester.role >= Role.OPERATOR}


def can_preview(document: Document) -> bool:
    return document.format in readable_formats() and document.size <= _LARGEST_PREVIEWED


async def _document(desk: Desk, job_id: str, number: int, verb: str) -> tuple[Job, Document]:
    job = desk.queue.ledger.job(int(job_id))
    requester = (await desk.require_job(job)).requester
    if not (document := readable(requester, job).get(number)):
        raise IppError(Status.NOT_FOUND, f"job {job.id} has no document {number} to show")
    if not requester.owns(job):
        peer = desk.visit.origin.peer
        audit_log.info("document %d of job %d was %s by %s from %s", number, job.id, verb, requester, peer)
    return job, document


async def download(desk: Desk, job_id: str, number: str) -> web.StreamResponse:
    job, document = await _document(desk, job_id, int(number), "downloaded")
    request, plain = desk.visit.request, f"job-{job.id}"
    # The extension decides what opens the file, so the client does not choose it.
    extension = _EXTENSIONS.get(document.format, ".prn")
    stem = re.sub(r"[^\w .()-]", "_", document.name or job.attributes.one("job-name", plain))
    name = quote((stem.removesuffix(extension)[:100].strip(". ") or plain) + extension)
    disposition = f"attachment; filename=\"{plain}{extension}\"; filename*=UTF-8''{name}"
    response = web.StreamResponse(headers=_INERT | {"Content-Disposition": disposition})
    response.content_type, response.content_length = "application/octet-stream", document.size
    async with aclosing(desk.queue.ledger.spool.read(document.spooled_as)) as blocks:
        block = await anext(blocks, b"")  # while a failure can still be told on a page
        try:
            await response.prepare(request)
            while block and request.method != "HEAD":
                async with asyncio.timeout(desk.queue.limits.document_silence):
                    await response.write(block)
                block = await anext(blocks, b"")
        except (SpoolError, OSError) as error:
            log.info("job %d: a download was cut short: %r", job.id, error)
            if request.transport:
                request.transport.abort()
    return response


class Previews:
    """The last few are kept, and so are failures: a document is not drawn again for each look."""

    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._kept: OrderedDict[str, bytes | None] = OrderedDict()
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def show(self, desk: Desk, job_id: str) -> web.Response:
        job, document = await _document(desk, job_id, 1, "previewed")
        picture = await self._picture(job, document.spooled_as) if can_preview(document) else None
        if picture is None:
            raise IppError(Status.NOT_FOUND, f"the first page of job {job.id} cannot be drawn")
        return web.Response(body=picture, content_type="image/png", headers=_INERT)

    async def _picture(self, job: Job, name: str) -> bytes | None:
        if name in self._kept:
            return self._kept[name]
        if self._waiting >= _MOST_WAITING:
            raise IppError(Status.BUSY, "other previews are being made; try again shortly")
        self._waiting += 1
        try:
            async with self._turn:
                if name not in self._kept:
                    self._kept[name] = await self._drawn(job, name)
                    if len(self._kept) > _MOST_KEPT:
                        self._kept.popitem(last=False)
                return self._kept[name]
        finally:
            self._waiting -= 1

    async def _drawn(self, job: Job, name: str) -> bytes | None:
        ledger = self._queue.ledger
        if self._queue.history.short_of_space:
            raise IppError(Status.BUSY, "the spool's disk is full")
        values = ledger.printers[job.printer].settings.values_for(job.format)
        layout = page_layout(with_defaults(job.attributes, values), values)
        try:
            return await self._queue.workshop.workers.preview(
                source_of(job, 0), partial(ledger.spool.read, name), layout
            )
        except DocumentError:
            return None
        except OSError as error:
            log.error("job %d: no preview could be made: %s", job.id, error)
            raise IppError(Status.TEMPORARY_ERROR, "the preview could not be made") from None
