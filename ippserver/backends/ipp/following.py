"""A job that the device has is followed to its end, or canceled there."""

import asyncio
import time
from contextlib import suppress

from ...model.codes import JobState, PrinterState
from ..interface import DeliveryInterruptedError, Job, JobFailedError, OutputUnavailableError
from ..outcomes import FormatRejectedError, HeldAtDeviceError
from .checkpoint import Checkpoint, StoredCheckpoint
from .client.client import Client
from .client.errors import JobStateUnknownError
from .remote_jobs import DeviceJob, DeviceJobs

_FIRST_POLL, _LONGEST_POLL = 0.05, 2.0
_SETTLING_POLLS = (0.1, 0.4, 1.0, 1.5, 2.0)
_BY_A_PERSON = frozenset({"job-canceled-at-device", "job-canceled-by-operator"})
_FLAWED = ("-with-errors", "-with-warnings")
_MOST_HELD = 2000  # as many as the job's memo has room for


class Follower:
    """A Follower watches the device's jobs that make up one of ours, and keeps its checkpoint up to date."""

    def __init__(self, client: Client, job: Job, checkpoint: StoredCheckpoint) -> None:
        self._client, self._job, self._checkpoint = client, job, checkpoint
        self._device = client.device
        self._jobs = DeviceJobs(client, job.user)

    # The current part, when the answer to it was lost

    async def check_arrival(self, documents: int) -> tuple[bool, DeviceJob | None]:
        """Return whether the device has, or may have printed, all these documents; and its job, if found."""
        checkpoint, found = self._checkpoint.now, await self.look_up()
        # Unless the device would list it, a job that is not found may have been printed and forgotten.
        if not found and not (
            checkpoint.arrived and not checkpoint.id and await self._jobs.would_list(checkpoint.name or "")
        ):
            return checkpoint.arrived, None
        for pause in _SETTLING_POLLS if checkpoint.ending else ():  # it may still be reading what it was sent
            if found and (found.ended or self._has_all(found, documents)):
                break
            await asyncio.sleep(pause)
            was_found, found = found, await self.look_up()
            if was_found and not found:
                return checkpoint.arrived, None
        if not (found and checkpoint.ending and self._has_all(found, documents)):
            return False, found
        await self.adopt(found)
        return True, found

    async def look_up(self) -> DeviceJob | None:
        """Return the device's job for the current part, or None if the device tells of none."""
        with suppress(JobStateUnknownError):
            return await self._jobs.find_with_retries(self._checkpoint.now)
        return None

    async def adopt(self, found: DeviceJob) -> None:
        """Record this job of the device as the current part, which it has whole."""
        job_id = found.id or self._checkpoint.now.id
        await self._checkpoint.change(
            id=job_id, uuid=found.uuid, created=found.created, ending=True, arrived=False
        )

    async def abandon(self, found: DeviceJob | None, *, refused: bool = False) -> None:
        """Discard a part that has only just failed, so that its id is ours even if it is not found.

        `refused` means that the device's answer has already said what is wrong with it.
        """
        if self._checkpoint.now.id and not found:
            await self._cancel(self._checkpoint.now.id)
        await self.discard(found._replace(reasons=()) if found and refused else found)

    async def take_back(self) -> None:
        """Cancel and forget a part that failed through no fault of the device, whatever it says of it."""
        checkpoint, found = self._checkpoint.now, None
        if checkpoint.name and not checkpoint.id:  # Print-Job has given no id
            with suppress(OutputUnavailableError):
                found = await self.look_up()
        if job_id := checkpoint.id or (found.id if found else 0):
            await self._cancel(job_id)
        await self.discard(None)

    async def discard(self, found: DeviceJob | None) -> None:
        """Cancel and forget the current part. Raises if it ended for a cause that would recur."""
        if found and found.state == JobState.CANCELED and _BY_A_PERSON.intersection(found.reasons):
            raise self._failure(found)
        if found and not found.ended:
            await self._cancel(found.id or self._checkpoint.now.id)
        if found and found.is_unreadable:
            raise await self._rejection(found)
        # A device that times out waiting for the next document may print the documents that it has.
        printed = self._checkpoint.now.taken if found and found.state == JobState.COMPLETED else 0
        await self._checkpoint.store(self._checkpoint.now.between_jobs(skipped=printed))

    async def _cancel(self, job_id: int) -> None:
        # Stored first, so that after a crash the cancel is known to be ours.
        await self._checkpoint.change(id=job_id, ending=False, arrived=False, whole=False)
        with suppress(OutputUnavailableError):  # it gives up an incomplete job by itself in the end
            await self._jobs.cancel(job_id)

    def _has_all(self, found: DeviceJob, documents: int) -> bool:
        if found.state == JobState.ABORTED or found.awaits_data:
            return False
        if not found.documents:  # cupsd counts none once it has deleted their files
            return found.documents is None or found.k_octets > 0
        return found.documents >= documents - self._checkpoint.now.skipped

    # The current part, once the device has it

    async def follow_current_part(self, *, was_unwatched: bool) -> str:
        """Wait until the current part has ended or is held. Return why it is held, or else "".

        `was_unwatched` means that time has passed in which the device may have been switched off.
        """
        checkpoint, held = self._checkpoint.now, ""
        try:
            found = await self._wait_until_ended_or_held()
        except JobStateUnknownError as error:
            if not checkpoint.arrived:
                await self._job.warn(f"{self._device} took the job, but does not say if it printed: {error}")
                return held
            found = None
        if found is None:  # many devices keep no history
            if checkpoint.arrived:
                await self._job.warn(
                    f"{self._device} took the whole document, but gave no valid answer and does not tell of"
                    " the job; check that it printed"
                )
            elif was_unwatched:
                await self._job.warn(
                    f"{self._device} was out of touch, and has since forgotten the job; check that it printed"
                )
        elif found.is_unreadable and (found.state != JobState.COMPLETED or not found.pages):
            await self.discard(found)  # which raises
        elif not checkpoint.whole and (found.state == JobState.ABORTED or found.awaits_data):
            await self.discard(found)
            raise DeliveryInterruptedError(f"the document did not reach {self._device} whole")
        elif not found.ended:
            held = await self._note_held(found)
        else:
            await self._check_end(found)
            if found.pages == 0 and not checkpoint.whole:
                await self._job.warn(f"{self._device} counts no page of the job; check that it printed")
        return held

    async def _wait_until_ended_or_held(self) -> DeviceJob | None:
        """Return the device's job once it has ended, or the device would print another one first."""
        pause, last_busy = _FIRST_POLL, time.monotonic()
        while (found := await self._jobs.find_with_retries(self._checkpoint.now)) and not (
            found.ended or found.is_held
        ):
            is_stopped = found.state == JobState.PROCESSING_STOPPED
            if is_stopped or pause == _LONGEST_POLL:
                state = await self._client.printer_state()
                if state != PrinterState.IDLE:
                    last_busy = time.monotonic()
                is_passed_over = time.monotonic() - last_busy > self._client.transport.address.reply_seconds
                if is_passed_over or (is_stopped and state != PrinterState.STOPPED):
                    break
            await asyncio.sleep(pause)
            pause = min(1.5 * pause, _LONGEST_POLL)
        return found

    async def _note_held(self, found: DeviceJob) -> str:
        """Add the job to the checkpoint's held ones, and return why it is held."""
        held = self._checkpoint.now.held
        if len(held) < _MOST_HELD:
            self._checkpoint.now = self._checkpoint.now.holding(
                (*held, (found.id or self._checkpoint.now.id, found.fingerprint))
            )
        else:
            await self._job.warn(f"only the first {_MOST_HELD} jobs that {self._device} held were followed")
        return self._why_held(found)

    # The jobs that the device holds

    async def follow_held(self) -> None:
        """Ask once about the held jobs. Return if all have printed, or raise HeldAtDeviceError."""
        while held := self._checkpoint.now.held:
            found = await self._find_held(*held[0])
            if found and not found.ended:
                await self._checkpoint.store(self._checkpoint.now)
                raise HeldAtDeviceError(self._why_held(found))
            if found:
                await self._check_end(found)
            else:
                await self._job.warn(
                    f"{self._device} held the job and has forgotten it; check that it printed"
                )
            self._checkpoint.now = self._checkpoint.now.holding(held[1:])

    async def withdraw(self) -> None:
        """Cancel all that the device has of the job."""
        checkpoint = self._checkpoint.now
        if checkpoint.has_current_part:
            try:
                found = await self._jobs.find(checkpoint)
            except JobStateUnknownError:
                if not checkpoint.id:
                    raise
                await self._jobs.cancel(checkpoint.id)
            else:
                if found and not found.ended:
                    await self._jobs.cancel(checkpoint.id or found.id)
        for job_id, fingerprint in checkpoint.held:
            if (found := await self._find_held(job_id, fingerprint)) and not found.ended:
                await self._jobs.cancel(job_id)

    async def _find_held(self, job_id: int, fingerprint: int) -> DeviceJob | None:
        found = await self._jobs.find(Checkpoint(id=job_id))
        return found if found and found.fingerprint == fingerprint else None

    # What the device says of a job

    async def _check_end(self, found: DeviceJob) -> None:
        """Raise JobFailedError if the job ended unprinted, and warn if it printed with flaws."""
        if found.state != JobState.COMPLETED or (found.is_unreadable and not found.pages):
            raise self._failure(found)
        if found.is_unreadable or any(reason.endswith(_FLAWED) for reason in found.reasons):
            await self._job.warn(f"{self._device} reports {found.explanation}")

    def _why_held(self, found: DeviceJob) -> str:
        if found.is_held:
            return f"{self._device} holds the job ({found.explanation}); release it there"
        return f"{self._device} does not go on with the job ({found.explanation}); look at it there"

    def _failure(self, found: DeviceJob) -> JobFailedError:
        verb = found.state.keyword if found.ended and found.state != JobState.COMPLETED else "gave up"
        return JobFailedError(f"{self._device} {verb} the job: {found.explanation}")

    async def _rejection(self, found: DeviceJob) -> JobFailedError:
        """Return the error for an unreadable document. Unless pages came out, it asks for a raster."""
        failure = self._failure(found)
        if found.pages:
            return failure
        if found.pages is None:
            await self.warn_of_resending()
        return FormatRejectedError(str(failure))

    async def warn_of_resending(self) -> None:
        await self._job.warn(
            f"{self._device} could not read the document, which was sent again as a raster;"
            " any page that it had printed came out twice"
        )
