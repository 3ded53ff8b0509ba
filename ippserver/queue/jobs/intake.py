"""Brings documents into the spool and onto their Jobs."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from dataclasses import dataclass, field

from msgspec.structs import replace

from spool import StoredDocument, Upload

from ...documents.compression import decompressed, head_inside_gzip, rejoined
from ...documents.formats import HEAD, detect
from ...model.attributes.definitions import JOB, TEMPLATE
from ...model.attributes.values import Attributes
from ...model.codes import JobState, Status
from ...model.errors import Fault, IppError, refusal
from ...model.events import Event, JobEvent
from ...model.jobs.job import INCOMING, Document, Job, k_octets
from ...model.jobs.ticket import NOT_SUPPORTED, check_template
from ...model.transitions import Transition, apply_transition
from ...wire import Attribute
from ..state.shares import Holder, Reservation
from ..state.store import CommitHook, Store
from .retention import Retention
from .timers import TIMED_OUT, Timers

# A Print-Job that takes longer is shown as incoming, and can be canceled. A quicker one costs one commit.
_UNSEEN_FOR = 0.2


@dataclass
class IncomingDocument:
    """A document on its way in."""

    pieces: AsyncGenerator[bytes, None]
    identify: Callable[[bytes], str]  # gives the format from the first bytes, or refuses
    supplied: Attributes  # what a Job keeps of its first document
    name: str | None = None
    language: str | None = None
    ignored: list[Fault] = field(default_factory=list)  # gains what the format turns out not to support
    charset: str | None = None
    source: str = ""
    whole: bytes = b""  # what the pieces would add up to, if that is already at hand
    commit_hook: CommitHook | None = None  # of a new Job
    format: str = ""
    job_id: int = 0
    interrupt: asyncio.Timeout | None = None  # while the pieces are being read


class Intake:
    def __init__(self, store: Store, retention: Retention, timers: Timers) -> None:
        self._store = store
        self._retention = retention
        self._timers = timers
        self._arriving: dict[int, IncomingDocument] = {}

    def on_event(self, event: Event) -> None:
        if isinstance(event, JobEvent) and event.before and event.ends_job:
            incoming = self._arriving.pop(event.before.id, None)
            if incoming and incoming.interrupt:
                incoming.interrupt.reschedule(0)

    def has_space(self, holder: Holder) -> bool:
        """Tell, without waiting, that the holder may add to the spool. If not, `require_space` decides."""
        spare = self._retention.spare_space
        return spare >= 0 and self._store.shares.has_space(holder, spare)

    async def require_space(self, holder: Holder) -> None:
        """Free and measure the disk, and raise IppError if there is still nothing for this holder."""
        await self._retention.require_space()
        self._store.shares.check_space(holder, self._retention.spare_space)

    def reserve_kept(self, job: Job, reservation: Reservation) -> None:
        """Count the documents of a finished Job that is to print again, or raise IppError.

        They take no more of the disk, but no longer give way to new Jobs.
        """
        reservation.add_retained(job.size)
        self._store.shares.check_space(reservation.holder, max(0, self._retention.spare_space))

    async def print_job(self, draft: Job, holder: Holder, incoming: IncomingDocument) -> Job:
        """Nothing of the Job is left if this fails, unless someone canceled it."""
        with Reservation(self._store.shares, holder) as reservation:
            return await self._print_job(draft, incoming, reservation)

    async def _print_job(self, draft: Job, incoming: IncomingDocument, reservation: Reservation) -> Job:
        holder = reservation.holder
        # Most are small; then there is nothing to wait for or to undo.
        spooled = self._store.spool.documents.inline(incoming.whole)
        if spooled and not head_inside_gzip(incoming.whole):
            incoming.format = incoming.identify(incoming.whole[:HEAD])
            if spooled.size <= self._room(draft, incoming.format)[0]:
                job = self._with(draft, incoming, spooled, last=True)
                reservation.add(spooled.size)
                return await self._store.add(job, holder, [spooled], incoming.commit_hook)
        showing: asyncio.Task[Job] | None = None

        def show() -> None:
            nonlocal showing
            showing = asyncio.create_task(self._show(draft, holder, incoming))

        timer = asyncio.get_running_loop().call_later(_UNSEEN_FOR, show)
        upload = self._store.spool.documents.upload()
        try:
            try:
                spooled = await self._receive(draft, incoming, upload, reservation)
            finally:
                timer.cancel()
                if showing is not None:
                    await asyncio.wait([showing])
                shown = showing is not None and showing.exception() is None
            if spooled is None:
                raise IppError(Status.BAD_REQUEST, "the document is empty")
            if not shown:
                job = self._with(draft, incoming, spooled, last=True)
                return await self._store.add(job, holder, [spooled], incoming.commit_hook)
            return await self._attach(incoming, spooled, last=True)
        except Exception:
            await upload.discard()
            await self._store.abandon(incoming.job_id)
            raise

    async def _show(self, draft: Job, holder: Holder, incoming: IncomingDocument) -> Job:
        job = await self._store.add(
            replace(draft, acknowledged=False), holder, commit_hook=incoming.commit_hook
        )
        incoming.job_id = job.id
        if incoming.interrupt:
            self._arriving[job.id] = incoming
        return job

    async def send_document(self, job: Job, incoming: IncomingDocument, *, last: bool) -> Job:
        """The Job stays open if this fails, so that the client can try again."""
        check_open(job)
        incoming.job_id = job.id
        upload = self._store.spool.documents.upload()
        shares = self._store.shares
        with self._timers.receiving(job.id), Reservation(shares, shares.holder_of(job)) as reservation:
            self._arriving[job.id] = incoming
            try:
                spooled = await self._receive(job, incoming, upload, reservation)
                if spooled is None and not last:
                    raise IppError(Status.BAD_REQUEST, "only the last Send-Document may have no document")
                return await self._attach(incoming, spooled, last=last)
            except Exception:
                await upload.discard()
                raise

    async def close_job(self, job: Job) -> Job:
        def close(job: Job) -> Job:
            check_open(job)
            return self._closed(job)

        check_open(job)
        with self._timers.receiving(job.id):
            return await self._store.change(job.id, close)

    async def _receive(
        self, job: Job, incoming: IncomingDocument, upload: Upload, reservation: Reservation
    ) -> StoredDocument | None:
        """None if there is no document. Ends at once if the Job is canceled, however silent the client."""
        interrupt = incoming.interrupt = asyncio.timeout(None)
        try:
            async with interrupt, aclosing(incoming.pieces):
                await self._copy(job, incoming, upload, reservation)
        except BaseException:
            await upload.discard()
            if interrupt.expired():
                raise _canceled(incoming.job_id) from None
            raise
        finally:
            incoming.interrupt = None
            self._arriving.pop(incoming.job_id, None)
        return await upload.finish() if upload.size else None

    async def _copy(
        self, job: Job, incoming: IncomingDocument, upload: Upload, reservation: Reservation
    ) -> None:
        piece = b""
        while len(piece) < HEAD and (more := await anext(incoming.pieces, b"")):
            piece += more
        if not piece:
            return
        self._check_count(job)
        inside = head_inside_gzip(piece)
        incoming.format = incoming.identify(inside or piece[:HEAD])
        if inside and incoming.format == detect(inside):
            async with aclosing(decompressed(rejoined(piece, incoming.pieces), "gzip")) as plain:
                await self.write_document(job, incoming.format, plain, upload, reservation)
        else:
            await self.write_document(job, incoming.format, incoming.pieces, upload, reservation, piece)

    async def write_document(
        self,
        job: Job,
        format: str,
        pieces: AsyncGenerator[bytes, None],
        upload: Upload,
        reservation: Reservation,
        first: bytes = b"",
    ) -> None:
        """Write the Job's next document, within the limits."""
        most, excess = self._room(job, format)
        piece = first or await anext(pieces, b"")
        while piece:
            if upload.size + len(piece) > most:
                raise IppError(Status.REQUEST_ENTITY_TOO_LARGE, excess)
            if not self.has_space(reservation.holder):
                await self.require_space(reservation.holder)
            reservation.add(len(piece))
            await upload.write(piece)
            piece = await anext(pieces, b"")

    def _values(self, job: Job, format: str = "") -> Attributes:
        return self._store.printers[job.printer].settings.values_for(format or job.format)

    def _room(self, job: Job, format: str) -> tuple[int, str]:
        """The most octets that the next document may have, and what to say if it has more."""
        formats = {format, *(document.format for document in job.documents)}
        most = min(self._values(job, one).one("job-k-octets-supported").upper for one in formats)
        if most * 1024 - job.size < self._store.limits.document_size:
            return most * 1024 - job.size, f"the job is larger than {most} KiB (job-k-octets-supported)"
        size = self._store.limits.document_size
        return size, f"the document is larger than {size} bytes (limits.document-size)"

    def _check_count(self, job: Job) -> None:
        if job.documents and not self._values(job).one("multiple-document-jobs-supported"):
            raise IppError(Status.MULTIPLE_DOCUMENT_JOBS_NOT_SUPPORTED, "a job can have only one document")
        if len(job.documents) >= (most := self._store.limits.documents_per_job):
            raise IppError(
                Status.TOO_MANY_DOCUMENTS, f"a job can have {most} documents (limits.documents-per-job)"
            )

    async def _attach(self, incoming: IncomingDocument, spooled: StoredDocument | None, *, last: bool) -> Job:
        def attach(job: Job) -> Job:
            if job.state == JobState.CANCELED:
                raise _canceled(job.id)
            return self._with(job, incoming, spooled, last=last) if spooled else self._closed(job)

        if incoming.job_id not in self._store.jobs:
            raise _canceled(incoming.job_id)
        return await self._store.change(incoming.job_id, attach, [spooled] if spooled else [])

    def _with(self, job: Job, incoming: IncomingDocument, spooled: StoredDocument, *, last: bool) -> Job:
        document = Document(
            spooled.name,
            spooled.size,
            incoming.format,
            incoming.name,
            incoming.language,
            charset=incoming.charset,
        )
        if incoming.source:
            compression = incoming.supplied.one("compression-supplied", "none")
            document = replace(document, source=incoming.source, source_compression=compression)
        fitted = self._fitted(job, incoming)
        job = apply_transition(
            job,
            Transition.ADD_DOCUMENT,
            self._store.clock.now(),
            documents=(*job.documents, document),
            attributes=fitted if job.documents else fitted | incoming.supplied,
            acknowledged=True,
        )
        return self._closed(job) if last else job

    def _fitted(self, job: Job, incoming: IncomingDocument) -> Attributes:
        """A Job's attributes must suit each of its formats, which were not known when they were checked."""
        settings = self._store.printers[job.printer].settings
        varying = [name for name in job.attributes if name in TEMPLATE and name != "job-priority"]
        if not (varying and settings.differs_by_format) or incoming.format == job.format:
            return job.attributes
        values = settings.values_for(incoming.format)
        accepted, faults = check_template(job.attributes.only(varying), values)
        if faults and job.fidelity:
            raise refusal(faults)
        incoming.ignored += faults
        return job.attributes.without(varying) | accepted

    def _closed(self, job: Job) -> Job:
        now = self._store.clock.now()
        if (size := k_octets(job.size)) < (least := self._values(job).one("job-k-octets-supported").lower):
            returned = Attribute("job-k-octets", JOB["job-k-octets"].of(size))
            raise IppError(
                NOT_SUPPORTED, f"the job is smaller than {least} KiB (job-k-octets-supported)", [returned]
            )
        return self._store.printers[job.printer].apply_with_holds(job, Transition.CLOSE, now, job.attributes)


def check_open(job: Job) -> None:
    if TIMED_OUT in job.reasons:
        raise IppError(Status.TIMEOUT, f"job {job.id} was closed because {job.message}")
    if INCOMING not in job.reasons or not job.acknowledged:
        state = job.state.keyword if job.finished else "closed"
        raise IppError(Status.NOT_POSSIBLE, f"job {job.id} is {state}, so it takes no more documents")


def _canceled(job_id: int) -> IppError:
    return IppError(Status.JOB_CANCELED, f"job {job_id} was canceled while its document was arriving")
