"""The device is given one job by Create-Job and Send-Document, or by Print-Job."""

import asyncio
from contextlib import suppress
from typing import Any

from ...model.attributes.syntax import sanitize_text
from ...model.attributes.values import Attributes, Values
from ...model.codes import Operation, PrinterState
from ...wire import GroupTag
from ..common.tcp_upload import Reach, Upload
from ..interface import Document, Job, JobFailedError, OutputUnavailableError
from .checkpoint import Checkpoint, StoredCheckpoint
from .client.client import AUTHORIZATION, Client
from .client.errors import NoAnswerError, NoJobIdError
from .client.responses import Response
from .failures import Failure
from .remote_jobs import DeviceJobs, job_id_in, marked
from .ticket import format_for

_IDENTIFY_WITHIN = 5  # a device that waits longer for a document may give the job up
_POLL_SECONDS = 0.25
_MOST_FAILED_LOOKUPS = 4


class StatusError(Exception):
    """The device answered a request with an IPP error."""

    def __init__(self, reply: Response) -> None:
        super().__init__(reply.explanation)
        self.reply = reply


class Submission:
    """A Submission is one attempt to send a part. It raises StatusError, or what the client does."""

    def __init__(
        self,
        client: Client,
        device: Attributes,
        job: Job,
        checkpoint: StoredCheckpoint,
        template: dict[str, Values],
    ) -> None:
        self._operation = Operation.VALIDATE_JOB
        self._client, self._device, self._job, self._template = client, device, job, template
        self._checkpoint = checkpoint
        self._jobs = DeviceJobs(client, job.user)
        self._upload: Upload | None = None
        self._ignored: set[str] = set()

    def failure(self, error: OutputUnavailableError | JobFailedError | StatusError) -> Failure:
        """Return the error together with how far the attempt had come."""
        checkpoint, reach = self._checkpoint.now, self._upload.reach if self._upload else Reach.NOTHING
        if (checkpoint.taken or reach is Reach.ALL) and not (reach is Reach.ALL and checkpoint.ending):
            reach = Reach.PART  # one document of several
        status = None
        if isinstance(error, StatusError):
            status, error = error.reply.status, self._client.refusal(error.reply)
        chunked = self._upload is not None and self._client.transport.was_chunked
        return Failure(error, status, self._operation, reach, checkpoint.taken, chunked)

    @property
    def ignored(self) -> list[str]:
        """List the Job Template attributes that the device says it will not apply."""
        return sorted(self._ignored & self._template.keys())

    async def create_and_send(self, documents: tuple[Document, ...]) -> None:
        """Send the documents by Create-Job and Send-Document."""
        name = sanitize_text(self._job.name, 255)
        about = {**self._jobs.owner, "job-name": name}
        reply = await self._ask(Operation.CREATE_JOB, about | await self._validate(about), self._template)
        if not (job_id := job_id_in(reply.group(GroupTag.JOB))):
            raise NoJobIdError(
                f"{self._client.device} answers Create-Job with no job-id. {reply.damage}".strip()
            )
        await self._checkpoint.change(id=job_id, name=name)
        await self._identify()
        for count, document in enumerate(documents, 1):
            last = count == len(documents)
            sent = {"job-id": job_id, **self._jobs.owner, **self._about(document), "last-document": last}
            await self._send(Operation.SEND_DOCUMENT, sent, {}, document, last=last)
            await self._checkpoint.change(taken=count, whole=last)

    async def print(self, document: Document) -> None:
        """Send the document by Print-Job.

        The id comes only with the answer, so the job's name carries a mark to find it by.
        """
        name = marked(self._job.name)
        about = {**self._jobs.owner, "job-name": name, **self._about(document)}
        about |= await self._validate(about, to_log_in=self._client.transport.credentials.unused)
        await self._checkpoint.change(name=name)
        reply = await self._send(Operation.PRINT_JOB, about, self._template, document, last=True)
        await self._checkpoint.change(id=job_id_in(reply.group(GroupTag.JOB)), ending=True, whole=True)
        if self._checkpoint.now.id:
            await self._identify()

    async def _validate(self, about: dict[str, Any], *, to_log_in: bool = False) -> dict[str, Any]:
        """Send Validate-Job where it is needed, and return what it adds to the job's request.

        It draws a challenge before the document is under way, and gives a device that charges for printing
        the chance to authorize the job (PWG 5100.16). Its status is ignored, as many devices get it wrong.
        """
        if not (to_log_in or self._device.one("job-authorization-uri-supported") is True):
            return {}
        reply = await self._client.ask(Operation.VALIDATE_JOB, about, self._template)
        uri = reply.group(GroupTag.OPERATION).one(AUTHORIZATION)
        return {AUTHORIZATION: sanitize_text(uri, 1023)} if isinstance(uri, str) else {}

    async def _ask(
        self,
        operation: Operation,
        about: dict[str, Any],
        template: dict[str, Values],
        upload: Upload | None = None,
    ) -> Response:
        self._operation = operation
        reply = await self._client.ask(operation, about, template, upload)
        if not reply.ok and reply.damage:  # its status may be garbled too
            raise NoAnswerError(f"the answer of {self._client.device} is malformed: {reply.damage}")
        if not reply.ok:
            raise StatusError(reply)
        self._ignored.update(reply.group(GroupTag.UNSUPPORTED))
        return reply

    async def _send(
        self,
        operation: Operation,
        about: dict[str, Any],
        template: dict[str, Values],
        document: Document,
        *,
        last: bool,
    ) -> Response:
        upload = self._upload = Upload(
            document, self._client.pace, lambda: self._checkpoint.change(ending=last)
        )
        try:
            async with asyncio.timeout(None) as limit:
                watching = asyncio.create_task(self._limit_wait_for_answer(upload, limit))
                try:
                    reply = await self._ask(operation, about, template, upload)
                finally:
                    watching.cancel()
        except TimeoutError:
            if not limit.expired():
                raise
            raise NoAnswerError(f"{self._client.device} took the document and gave no answer") from None
        if upload.reach is not Reach.ALL:
            # In chunks, it may have taken a pause for the end, and would take the document in one go.
            kind = NoAnswerError if self._client.transport.was_chunked else JobFailedError
            raise kind(f"{self._client.device} answered before it had the whole document")
        return reply

    async def _limit_wait_for_answer(self, upload: Upload, limit: asyncio.Timeout) -> None:
        """Stop waiting for the answer to a whole document, unless the device is seen to be printing it."""
        while upload.reach is not Reach.ALL:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_SECONDS)
        failed_lookups = 0
        while failed_lookups < _MOST_FAILED_LOOKUPS:
            await asyncio.sleep(self._client.transport.address.reply_seconds)
            found = None
            with suppress(OutputUnavailableError):  # some serve one request at a time
                if await self._client.printer_state() == PrinterState.IDLE:
                    break
                found = await self._jobs.find(self._checkpoint.now)
            if found and (found.ended or found.is_held):
                break
            failed_lookups += found is None
        upload.end_in_order()
        limit.reschedule(0)

    async def _identify(self) -> None:
        """Record the new job's name, UUID and time of creation, to know it again by.

        Just after the device gave the id, the job that has it is ours, whatever its name there.
        """
        found = None
        with suppress(OutputUnavailableError, TimeoutError):
            async with asyncio.timeout(_IDENTIFY_WITHIN):
                found = await self._jobs.find(Checkpoint(id=self._checkpoint.now.id))
        if found:
            await self._checkpoint.change(name=found.name, uuid=found.uuid, created=found.created)

    def _about(self, document: Document) -> dict[str, str | None]:
        name = sanitize_text(document.name, 255) if document.name else None
        return {"document-name": name, "document-format": format_for(document.format, self._device)}
