"""A finished Job gets fresh documents when it is printed again."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

from msgspec.structs import replace

from spool import StoredDocument, Upload

from ...documents.compression import decompressed
from ...fetch import Fetcher
from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Document, Job
from ..state.shares import Reservation
from ..state.store import Store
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
            pieces = (
                fetcher.fetch(document.source)
                if document.source
                else store.spool.documents.read(document.spooled_as)
            )
            uploads.append(upload := store.spool.documents.upload())
            async with aclosing(decompressed(pieces, document.source_compression)) as plain:
                so_far = replace(job, documents=tuple(documents))
                await intake.write_document(so_far, document.format, plain, upload, reservation)
            if not upload.size:
                raise IppError(Status.BAD_REQUEST, "the document is empty")
            spooled.append(await upload.finish())
            documents.append(replace(document, spooled_as=spooled[-1].name, size=spooled[-1].size))
        yield tuple(documents), spooled
    except Exception:
        for upload in uploads:
            await upload.discard()
        raise
