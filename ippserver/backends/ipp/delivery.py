"""A Delivery gets one job printed, once, through crashes and lost connections.

A checkpoint is stored before each step whose outcome could be lost: once the device has made a job, before
the document's last octets leave, and once the device has acknowledged it. If the answer is lost between the
last two, the device is asked. If it cannot say, a document that arrived whole counts as delivered, with a
warning.
"""

from contextlib import suppress
from typing import NamedTuple

from ...model.attributes.values import Attributes
from ...model.codes import Operation, PrinterState
from ...wire import Range
from ..common.capabilities import UNCOLLATED
from ..common.tcp_upload import Reach
from ..interface import DeliveryInterruptedError, Document, Job, JobFailedError, OutputUnavailableError
from ..outcomes import SENT_AGAIN, FormatRejectedError, HeldAtDeviceError
from .checkpoint import Checkpoint, StoredCheckpoint
from .client.client import GONE, Client, state_in
from .client.errors import BusyError, NoAnswerError, RefusedError
from .failures import Failure
from .following import Follower
from .quirks import Quirks
from .submission import StatusError, Submission
from .ticket import format_for, ticket


class _Part(NamedTuple):
    """A _Part is what goes into one job of the device.

    `number` is its document's, where they go one by one.
    """

    documents: tuple[Document, ...]
    number: int | None


class _UsePrintJobError(Exception):
    """Create-Job or Send-Document has failed, and nothing was printed."""


class Delivery:
    """A Delivery is one attempt at a job. It submits and follows each part that is still to print."""

    def __init__(self, client: Client, device: Attributes, quirks: Quirks, job: Job) -> None:
        self._client, self._device, self._quirks, self._job = client, device, quirks, job
        self._checkpoint = StoredCheckpoint(job)
        self._follower = Follower(client, job, self._checkpoint)
        self._copies: int = job.attributes.get("copies", 1)
        self._uncollated = job.attributes.get("multiple-document-handling") == UNCOLLATED

    async def run(self) -> None:
        try:
            try:
                await self._deliver_parts()
            except _UsePrintJobError:
                await self._deliver_parts()
        except JobFailedError as error:
            checkpoint = self._checkpoint.now
            # A retry as a raster can go on from this checkpoint only if it is split into the same jobs.
            if isinstance(error, FormatRejectedError) and (
                checkpoint.resent or self._copies == 1 or not (checkpoint.finished or checkpoint.skipped)
            ):
                await self._checkpoint.store(checkpoint.between_jobs())
                raise
            raise JobFailedError(str(error)) from None

    async def _deliver_parts(self) -> None:
        if not self._checkpoint.now.text():
            self._checkpoint.now = await self._plan()
        parts, why_held = self._parts(), ""
        while self._checkpoint.now.finished < len(parts):
            part = parts[self._checkpoint.now.finished]
            if not (resumed := self._checkpoint.now.has_current_part and await self._resume(part)):
                await self._submit(part)
            why_held = await self._follower.follow_current_part(was_unwatched=resumed) or why_held
            self._checkpoint.now = self._checkpoint.now.between_jobs(finished=1)
            # After the last part there is no need, as the job's end is stored next.
            if why_held or self._checkpoint.now.finished < len(parts):
                await self._checkpoint.store(self._checkpoint.now)
        if why_held:
            raise HeldAtDeviceError(why_held)
        await self._follower.follow_held()  # the parts that it held in an earlier attempt

    # Splitting the job

    @property
    def _uses_create_job(self) -> bool:
        listed = {Operation.CREATE_JOB, Operation.SEND_DOCUMENT} <= set(
            self._device.all("operations-supported")
        )
        # CUPS does not trust them in a device that speaks only IPP/1.0 either.
        return listed and self._client.version > (1, 0) and not self._quirks.needs_print_job

    async def _plan(self) -> Checkpoint:
        """Decide how the job is split into parts, and return its first Checkpoint."""
        several = len(self._job.documents) > 1
        together = (
            several and self._uses_create_job and self._device.one("multiple-document-jobs-supported") is True
        )
        collating = several and not together and not self._uncollated
        return Checkpoint(together, self._copies > 1 and (collating or not await self._makes_copies()))

    async def _makes_copies(self) -> bool:
        """Return whether the device can make the job's copies itself.

        Many devices copy a PDF and not a raster, and say so only when asked about that format.
        """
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
        if self._checkpoint.now.together:
            once = [_Part(documents, None)]
        copies = self._copies if self._checkpoint.now.resent else 1
        return [part for part in once for _ in range(copies)] if self._uncollated else once * copies

    # Sending a part

    async def _resume(self, part: _Part) -> bool:
        """Return whether the device has the part that an earlier attempt was sending. If not, discard it."""
        checkpoint = self._checkpoint.now
        has_it, found = (
            (True, None) if checkpoint.whole else await self._follower.check_arrival(len(part.documents))
        )
        if has_it:
            return True
        await self._follower.discard(found)
        if checkpoint.arrived:
            raise DeliveryInterruptedError(f"the document did not reach {self._client.device} whole")
        if not found or (found.pages != 0 and not found.awaits_data):
            await self._job.warn(SENT_AGAIN)
        return False

    async def _check_room(self) -> PrinterState:
        """Return the device's state, or raise BusyError for one that would only break the upload off."""
        status = await self._client.printer_status()
        state, device = state_in(status), self._client.device
        if status.one("printer-is-accepting-jobs") is False:
            raise BusyError(f"{device} is not accepting jobs")
        reasons = map(str, status.all("printer-state-reasons"))
        if state != PrinterState.IDLE and any(reason.startswith("spool-area-full") for reason in reasons):
            raise BusyError(f"{device} is busy, and has no room for another job")
        if state == PrinterState.STOPPED and self._quirks.has_interrupted:
            raise BusyError(f"{device} has stopped; look at its panel")
        return state

    async def _submit(self, part: _Part) -> None:
        was_idle = await self._check_room() == PrinterState.IDLE
        checkpoint = self._checkpoint.now
        copies = 1 if checkpoint.resent else self._copies
        template = ticket(self._job.attributes, self._device, copies=copies, document=part.number)
        submission = Submission(self._client, self._device, self._job, self._checkpoint, template)
        try:
            if self._uses_create_job or checkpoint.together:
                await submission.create_and_send(part.documents[checkpoint.skipped :])
                self._quirks.note_create_job_success()
            else:
                await submission.print(part.documents[0])
                await self._quirks.note_print_job_success(self._client.device)
        except (OutputUnavailableError, JobFailedError, StatusError) as error:
            self._client.pace.note(failed=True)
            await self._recover(part, submission.failure(error)._replace(was_idle=was_idle))
        except Exception:  # the spool's, or the conversion's
            await self._follower.take_back()
            raise
        else:
            self._client.pace.note(failed=False)
        self._quirks.has_interrupted = False
        if submission.ignored:
            await self._job.warn(f"{self._client.device} ignored {', '.join(submission.ignored)}")

    async def _recover(self, part: _Part, failure: Failure) -> None:
        """Return if the device has the part after all. Otherwise discard it, and raise the outcome."""
        follower, found = self._follower, None
        if isinstance(failure.error, NoAnswerError) and self._checkpoint.now.ending:
            await self._checkpoint.change(arrived=failure.reach is Reach.ALL)
            try:
                has_it, found = await follower.check_arrival(len(part.documents))
            except OutputUnavailableError:
                if failure.reach is Reach.ALL:  # the next attempt asks the device again
                    raise
                has_it = False
            if has_it:
                if failure.reach is not Reach.ALL:
                    await self._job.warn(
                        f"{failure.error} near the document's end; check that it all printed"
                    )
                return
        elif self._checkpoint.now.id or failure.reach is not Reach.NOTHING:
            await self._checkpoint.change(ending=False)
            with suppress(OutputUnavailableError):
                found = await follower.look_up()
            if found and failure._replace(found=found).printed_anyway:
                await follower.adopt(found)
                await self._job.warn(f"{failure.error}, and yet took the job")
                return
        await follower.abandon(found, refused=isinstance(failure.error, JobFailedError))
        failure = failure._replace(found=found)
        if isinstance(failure.error, FormatRejectedError) and failure.may_have_read_pages:
            await follower.warn_of_resending()
        raise self._note_failure(failure)

    def _note_failure(self, failure: Failure) -> Exception:
        """Note what the failure shows of the device, and return what to raise."""
        quirks, checkpoint = self._quirks, self._checkpoint.now
        trusts_create_job = quirks.create_job_has_worked or "cups-version" in self._device
        if trusts_create_job and failure.operation == Operation.SEND_DOCUMENT and failure.status in GONE:
            return JobFailedError(f"{self._client.device} removed the job while it was being sent")
        if failure.may_be_due_to_two_steps:
            quirks.note_create_job_failure(refused=failure.refuses_two_steps)
        elif failure.operation == Operation.PRINT_JOB and isinstance(failure.error, JobFailedError):
            quirks.forget_failures()
        if (
            failure.refuses_two_steps
            and not failure.broke_off
            and not (checkpoint.together and checkpoint.text())
        ):
            return _UsePrintJobError()
        outcome = failure.outcome()
        quirks.has_interrupted |= isinstance(outcome, DeliveryInterruptedError)
        return outcome
