"""Pictures of the first page of a Job."""

import asyncio
import logging
from collections import OrderedDict

from aiohttp import web

from ...documents.output_profile import readable_formats
from ...documents.tasks import DocumentError
from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Document, Job
from ...queue.system import System
from ..local_client import LocalClient
from .documents import INERT_HEADERS, permitted_document

log = logging.getLogger("ippserver")

_LARGEST_PREVIEWED = 128 << 20
_MOST_WAITING, _MOST_KEPT = 4, 16


def can_preview(document: Document) -> bool:
    return document.format in readable_formats() and document.size <= _LARGEST_PREVIEWED


class Previews:
    """The last few are kept, and so are failures: a document is not drawn again for each look."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._kept: OrderedDict[str, bytes | None] = OrderedDict()
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def show(self, desk: LocalClient, job_id: str) -> web.Response:
        job, document = await permitted_document(desk, job_id, 1, "previewed")
        picture = await self._picture(job, document.spooled_as) if can_preview(document) else None
        if picture is None:
            raise IppError(Status.NOT_FOUND, f"the first page of job {job.id} cannot be drawn")
        return web.Response(body=picture, content_type="image/png", headers=INERT_HEADERS)

    async def _picture(self, job: Job, name: str) -> bytes | None:
        if name in self._kept:
            return self._kept[name]
        if self._waiting >= _MOST_WAITING:
            raise IppError(Status.BUSY, "other previews are being made; try again shortly")
        self._waiting += 1
        try:
            async with self._turn:
                if name not in self._kept:
                    self._kept[name] = await self._drawn(job)
                    if len(self._kept) > _MOST_KEPT:
                        self._kept.popitem(last=False)
                return self._kept[name]
        finally:
            self._waiting -= 1

    async def _drawn(self, job: Job) -> bytes | None:
        try:
            return await self._system.preview(job)
        except DocumentError:
            return None
        except OSError as error:
            log.error("job %d: no preview could be made: %s", job.id, error)
            raise IppError(Status.TEMPORARY_ERROR, "the preview could not be made") from None
