"""A finished Job gets fresh documents when it is printed again."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

from msgspec.structs import replace

from spool import StoredDocument, Upload

from ...documents.compression import decompressed, head_inside_gzip, prepend, read_head
from ...documents.formats import FORMATS, RAW, look_inside
from ...documents.planning.acceptance import format_of, is_wrapped, lacks_signature
from ...fetch import Fetcher
from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Document, Job
from ..state.shares import Reservation
from ..state.store import Store
from .contents import Pieces
from .intake import Intake


@asynccontextmanager
async def fresh_documents(
    job: Job, store: Store, intake: Intake, fetcher: Fetcher, reservation: Reservation
) -> AsyncIterator[tuple[tuple[Document, ...], list[StoredDocument]]]:
    """Spool a Job's documents anew, and discard them if the block fails.

    Those passed by reference are fetched again (RFC 8011 section 4.3.7), and the others copied.
    """
    uploads: list[Upload] = []
    documents: list[Document] = []
    spooled: list[StoredDocument] = []
    try:
        for document in job.documents:
            uploads.append(upload := store.spool.documents.upload())
            so_far = replace(job, documents=tuple(documents))
            async with _opened(document, store, fetcher) as (fresh, pieces):
                await intake.write_document(so_far, fresh.format, pieces, upload, reservation)
            spooled.append(await upload.finish())
            documents.append(replace(fresh, spooled_as=spooled[-1].name, size=spooled[-1].size))
        yield tuple(documents), spooled
    except Exception:
        for upload in uploads:
            await upload.discard()
        raise


@asynccontextmanager
async def _opened(
    document: Document, store: Store, fetcher: Fetcher
) -> AsyncIterator[tuple[Document, Pieces]]:
    """Yield the document as it is now, with its data. Raises IppError if it has become another format."""
    if not document.source:
        async with aclosing(store.spool.documents.read(document.spooled_as)) as pieces:
            yield document, pieces
        return
    async with aclosing(decompressed(fetcher.fetch(document.source), document.source_compression)) as pieces:
        if not (start := await read_head(pieces)):
            raise IppError(Status.BAD_REQUEST, "the document is empty")
        format = document.format
        inside = head_inside_gzip(start) if format in FORMATS else None
        content = look_inside(inside or start)
        if format_of(format, content) != format or lacks_signature(format, content):
            raise IppError(
                Status.DOCUMENT_FORMAT_NOT_SUPPORTED,
                f"the document at its URI is no longer {format}; print it as a new job",
            )
        wrapped = format != RAW and is_wrapped(format, content)
        async with aclosing(decompressed(prepend(start, pieces), "gzip" if inside else "none")) as plain:
            yield replace(document, wrapped=wrapped, pages=None), plain
