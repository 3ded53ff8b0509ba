"""Gets one job printed, once, through crashes and lost connections.

A memo is stored before each step whose outcome could be lost: once the device has made a job, before the
last octet leaves, and once the device has acknowledged it. Only between the last two is the device asked
whether the document arrived; if it cannot say, the document is sent again.
"""

import asyncio
import hashlib
from contextlib import suppress
from typing import Any, NamedTuple

from msgspec.structs import replace

from ...model.attributes import Attributes, Values
from ...model.codes import JobState, Operation
from ...model.syntax import fitted
from ...wire import GroupTag, Range
from ..capabilities import UNCOLLATED
from ..interface import Document, Job, JobFailedError, OutputUnavailableError
from .client import Client
from .jobs import DeviceJob, DeviceJobs, job_id_in
from .link import NoAnswerError, RefusedError, Upload
from .memo import Memo, read_memo
from .replies import Reply
from .ticket import format_for, ticket

_FIRST_POLL, _LONGEST_POLL = 0.05, 2.0
_SETTLING_POLLS = (0.1, 0.4, 1.0)
_AWAITING_DATA = frozenset({"job-incoming", "job-data-insufficient"})
_BY_A_PERSON = frozenset({"job-canceled-at-device", "job-canceled-by-operator"})
_TITLE_OCTETS = 52  # with the mark it makes 63, which devices keep whole


class _Part(NamedTuple):
    """One job of the device. `number` is that of its document, where they go one by one."""

    documents: tuple[Document, ...]
    number: int | None


class Delivery:
    def __init__(self, client: Client, device: Attributes, job: Job) -> None:
        self._client, self._device, self._job = client, device, job
        self._jobs = DeviceJobs(client, job.user)
        self._memo = read_memo(job.memo)
        self._stored: str | None = job.memo
        self._copies: int = job.attributes.get("copies", 1)
        self._uncollated = job.attributes.get("multiple-document-handling") == UNCOLLATED
        operations = device.all("operations-supported")
        self._creates = Operation.CREATE_JOB in operations and Operation.SEND_DOCUMENT in operations

    async def run(self) -> None:
        if not self._stored:
            self._memo = await self._plan()
        parts = self._parts()
        while self._memo.finished < len(parts):
            part = parts[self._memo.finished]
            if not (self._memo.in_hand and await self._rejoin(part)):
                await self._hand_over(part)
            await self._follow()
            # Not stored: the last memo leads here too, and the next job's will replace it.
            self._memo = self._memo.between_jobs(finished=1)

    async def _plan(self) -> Memo:
        several = len(self._job.documents) > 1
        together = several and self._creates and self._device.one("multiple-document-jobs-supported") is True
        collating = several and not together and not self._uncollated
        return Memo(together, self._copies > 1 and (collating or not await self._makes_copies()))

    async def _makes_copies(self) -> bool:
        """Many devices copy a PDF and not a raster, and say so only when asked about that format."""
        for format in {format_for(document.format, self._device) for document in self._job.documents}:
            able = self._device
            with suppress(RefusedError):
                able |= (await self._client.printer_attributes("copies-supported", format=format))[0]
            most = able.one("copies-supported")
            if not isinstance(most, Range) or most.upper < self._copies:
                return False
        return True

    def _parts(self) -> list[_Part]:
        documents = self._job.documents
        once = [_Part((document,), number) for number, document in enumerate(documents, 1)]
        if self._memo.together:
            once = [_Part(documents, None)]
        copies = self._copies if self._memo.resent else 1
        return [part for part in once for _ in range(copies)] if self._uncollated else once * copies

    async def _note(self, memo: Memo | None = None, **changes: Any) -> None:
        self._memo = replace(memo or self._memo, **changes)
        if (text := self._memo.text()) != self._stored:
            self._stored = None  # unknown, should this be cut short
            await self._job.remember(text)
            self._stored = text

    # Sending

    async def _hand_over(self, part: _Part) -> None:
        copies = 1 if self._memo.resent else self._copies
        template = ticket(self._job.attributes, self._device, copies=copies, document=part.number)
        documents = part.documents[self._memo.skipped :]
        try:
            if self._creates or self._memo.together:
                await self._create_and_send(documents, template)
            else:
                await self._print(documents[0], template)
        except Exception as error:
            if not isinstance(error, NoAnswerError):
                await self._note(ending=False)
            try:
                if self._memo.in_hand and await self._rejoin(part):
                    return
            except OutputUnavailableError:
                if not (self._memo.ending or self._memo.taken):  # whatever the device has, it cannot print
                    await self._note(self._memo.between_jobs())
            raise

    async def _create_and_send(self, documents: tuple[Document, ...], template: dict[str, Values]) -> None:
        named = {**self._jobs.owner, "job-name": fitted(self._job.name, 255)}
        reply = self._accepted(await self._client.ask(Operation.CREATE_JOB, named, template))
        if not (job_id := job_id_in(reply.group(GroupTag.JOB))):
            raise NoAnswerError(
                f"{self._client.device} answers Create-Job with no job-id. {reply.damage}".strip()
            )
        await self._note(id=job_id, name=named["job-name"])
        await self._identify()
        for count, document in enumerate(documents, 1):
            last = count == len(documents)
            about = {"job-id": job_id, **self._jobs.owner, **self._about(document), "last-document": last}
            await self._upload(Operation.SEND_DOCUMENT, about, {}, document, last=last)
            await self._note(taken=count, whole=last)

    async def _print(self, document: Document, template: dict[str, Values]) -> None:
        """The id comes only with the answer, so the job's name carries a mark to find it by."""
        mark = hashlib.sha256(f"{self._job.key} {self._memo.finished}".encode()).hexdigest()[:8]
        name = f"{fitted(self._job.name, _TITLE_OCTETS)} [{mark}]"
        about = {**self._jobs.owner, "job-name": name, **self._about(document)}
        if self._client.link.credentials.unused:  # draw the challenge before the document is under way
            await self._client.ask(Operation.VALIDATE_JOB, about, template)
        self._memo = replace(self._memo, name=name)
        reply = await self._upload(Operation.PRINT_JOB, about, template, document, last=True)
        await self._note(id=job_id_in(reply.group(GroupTag.JOB)), ending=True, whole=True)
        if self._memo.id:
            await self._identify()

    async def _upload(
        self,
        operation: Operation,
        about: dict[str, Any],
        template: dict[str, Values],
        document: Document,
        *,
        last: bool,
    ) -> Reply:
        ended = asyncio.Event()

        async def before_end() -> None:
            await self._note(ending=last)
            ended.set()

        reply = self._accepted(
            await self._client.ask(operation, about, template, Upload(document, before_end))
        )
        if not ended.is_set():
            raise JobFailedError(f"{self._client.device} answered before it had the whole document")
        return reply

    async def _identify(self) -> None:
        """Just after the device gave the id, the job that has it is ours, whatever its name there."""
        with suppress(OutputUnavailableError):
            if found := await self._jobs.find(Memo(id=self._memo.id)):
                await self._note(name=found.name, uuid=found.uuid, created=found.created)

    def _about(self, document: Document) -> dict[str, str | None]:
        name = fitted(document.name, 255) if document.name else None
        return {"document-name": name, "document-format": format_for(document.format, self._device)}

    def _accepted(self, reply: Reply) -> Reply:
        if not reply.ok:
            raise self._client.refusal(reply)
        return reply

    # Finding out what became of it

    async def _rejoin(self, part: _Part) -> bool:
        """True if the device has the whole job. If not, what it has is canceled and forgotten."""
        if self._memo.whole:
            return True
        found = await self._jobs.find(self._memo)
        for pause in _SETTLING_POLLS:  # it may still be reading what it was sent
            if found and self._memo.ending and not found.ended and not self._has_all(found, part):
                await asyncio.sleep(pause)
                found = await self._jobs.find(self._memo)
        if found and self._memo.ending and self._has_all(found, part):
            await self._note(id=found.id or self._memo.id, uuid=found.uuid, created=found.created)
            return True
        if found and found.state == JobState.CANCELED and _BY_A_PERSON.intersection(found.reasons):
            raise self._failure(found)
        if found and not found.ended:
            await self._note(id=found.id or self._memo.id, ending=False)  # so the cancel is known to be ours
            await self._jobs.cancel(self._memo.id)
        # A device that tires of waiting may print the documents that it has.
        printed = self._memo.taken if found and found.state == JobState.COMPLETED else 0
        await self._note(self._memo.between_jobs(skipped=printed))
        return False

    def _has_all(self, found: DeviceJob, part: _Part) -> bool:
        if found.state == JobState.ABORTED:
            return False
        if found.state < JobState.PROCESSING and _AWAITING_DATA.intersection(found.reasons):
            return False
        if not found.documents:  # cupsd counts none once it has deleted their files
            return found.documents is None or found.k_octets > 0
        return found.documents >= len(part.documents) - self._memo.skipped

    async def _follow(self) -> None:
        """A job that the device has forgotten is done: many keep no history."""
        pause = _FIRST_POLL
        while (found := await self._jobs.find(self._memo)) and not found.ended:
            await asyncio.sleep(pause)
            pause = min(1.5 * pause, _LONGEST_POLL)
        if found and found.state == JobState.ABORTED and not self._memo.whole:
            await self._note(self._memo.between_jobs())
            raise NoAnswerError(f"the document did not reach {self._client.device} whole")
        if found and found.state != JobState.COMPLETED:
            raise self._failure(found)

    def _failure(self, found: DeviceJob) -> JobFailedError:
        why = ", ".join(word for word in (*found.reasons, found.message) if word not in ("", "none"))
        return JobFailedError(
            f"{self._client.device} {found.state.keyword} the job: {why or 'it gives no reason'}"
        )
