"""A Job in the form in which a backend gets it."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from datetime import UTC, datetime
from functools import partial

from msgspec.structs import replace

from .. import backends
from ..model.job import Document, Job
from ..model.notation import write_attributes
from ..model.printer import Printer
from ..model.table import JOB
from ..model.ticket import with_defaults
from .ledger import Ledger

_LONGEST_MEMO = 16_384


class Handover:
    """One attempt at one Job."""

    def __init__(self, ledger: Ledger, printer: Printer, job: Job) -> None:
        self.job = job
        self._ledger = ledger
        self._printer = printer
        self._read: dict[str, int] = {}  # how far the output has come in each document

    @property
    def octets_processed(self) -> int:
        return sum(self._read.values())

    def for_backend(self, *, with_documents: bool = True) -> backends.Job:
        job = self.job
        values = self._printer.settings.values_for(job.format)
        described = {
            "job-id": job.id,
            "job-uuid": f"urn:uuid:{job.uuid}",
            "date-time-at-creation": datetime.fromtimestamp(int(job.created_at), UTC).isoformat(),
        }
        documents = (
            backends.Document(
                format=one.format, name=one.name, size=one.size, chunks=partial(self._chunks, one)
            )
            for one in job.documents
        )
        return backends.Job(
            id=job.id,
            key=f"{job.uuid}-{job.restarts}",
            name=job.attributes.one("job-name"),
            user=job.owner.name,
            printer=self._printer.name,
            attributes=described
            | write_attributes(JOB, job.attributes | with_defaults(job.attributes, values)),
            documents=tuple(documents) if with_documents else (),
            memo=job.memo,
            remember=self._remember,
        )

    async def _remember(self, memo: str) -> None:
        if type(memo) is not str or len(memo.encode()) > _LONGEST_MEMO:
            raise ValueError(f"a memo is text of at most {_LONGEST_MEMO} bytes")
        await self._ledger.insist(self.job.id, lambda job: replace(job, memo=memo, output=self.job.output))

    async def _chunks(self, document: Document) -> AsyncIterator[bytes]:
        name, at = document.spooled_as, 0
        async with aclosing(self._ledger.spool.read(name)) as blocks:
            async for block in blocks:
                yield block
                at += len(block)
                self._read[name] = max(at, self._read.get(name, 0))
