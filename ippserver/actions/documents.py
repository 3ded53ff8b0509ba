"""Gives out the documents of a Job, and pictures of their first page."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import AsyncGenerator
from typing import NamedTuple

from ..documents.formats import readable_formats
from ..documents.tasks import DocumentError
from ..model.codes import Operation, Status
from ..model.errors import IppError
from ..model.jobs.job import Document, Job
from ..queue.system import System
from .base import ActionGroup
from .descriptions.job import JobView
from .rights.audit import audit_reading
from .rights.guard import Guard
from .rights.requester import Caller
from .rights.table import READING_A_DOCUMENT
from .targets import JobTarget

log = logging.getLogger("ippserver")

_LARGEST_PREVIEWED = 128 << 20
_MOST_WAITING, _MOST_KEPT = 4, 16


class Download(NamedTuple):
    """A Download is a document with its content. Reading that may raise SpoolError; close it afterwards."""

    job: Job
    document: Document
    content: AsyncGenerator[bytes, None]


def readable_documents(view: JobView) -> dict[int, Document]:
    """Return the documents that are still kept and that the requester may read, by number."""
    documents = enumerate(view.job.documents if view.job.retained else (), 1)
    return {number: one for number, one in documents if view.requester.may_read(view.job, one)}


def can_preview(document: Document) -> bool:
    return document.format in readable_formats() and document.size <= _LARGEST_PREVIEWED


class DocumentActions(ActionGroup):
    """These actions show a Job's documents to its owner or an operator. A look at another's is audited."""

    def __init__(self, system: System, guard: Guard) -> None:
        super().__init__(system, guard)
        self._previews: OrderedDict[str, bytes | None] = OrderedDict()  # the last few, and failures too
        self._drawing = asyncio.Lock()
        self._waiting = 0

    def download(self, caller: Caller, target: JobTarget, number: int) -> Download:
        job, document = self._permitted(caller, target, number, "downloaded")
        return Download(job, document, self._system.read_document(document))

    async def preview(self, caller: Caller, target: JobTarget) -> bytes:
        """Return the first page of a Job as a PNG."""
        job, document = self._permitted(caller, target, 1, "previewed")
        picture = await self._picture(job, document.spooled_as) if can_preview(document) else None
        if picture is None:
            raise IppError(Status.NOT_FOUND, f"the first page of job {job.id} cannot be drawn")
        return picture

    def _permitted(self, caller: Caller, target: JobTarget, number: int, verb: str) -> tuple[Job, Document]:
        operation = Operation.GET_JOB_ATTRIBUTES
        with self._guard.admit_to_job(caller, operation, target, rule=READING_A_DOCUMENT) as (access, job):
            document = readable_documents(JobView(job, target.printer, access.requester)).get(number)
            if document is None:
                raise IppError(Status.NOT_FOUND, f"job {job.id} has no document {number} to show")
            audit_reading(caller, access.requester, job, number, verb)
            return job, document

    async def _picture(self, job: Job, name: str) -> bytes | None:
        """Draw one picture at a time, and none twice."""
        if name in self._previews:
            return self._previews[name]
        if self._waiting >= _MOST_WAITING:
            raise IppError(Status.BUSY, "other previews are being made; try again shortly")
        self._waiting += 1
        try:
            async with self._drawing:
                if name not in self._previews:
                    self._previews[name] = await self._draw(job)
                    if len(self._previews) > _MOST_KEPT:
                        self._previews.popitem(last=False)
                return self._previews[name]
        finally:
            self._waiting -= 1

    async def _draw(self, job: Job) -> bytes | None:
        try:
            return await self._system.preview(job)
        except DocumentError:
            return None
        except OSError as error:
            log.error("job %d: no preview could be made: %s", job.id, error)
            raise IppError(Status.TEMPORARY_ERROR, "the preview could not be made") from None
