"""What a failed submission means for the job. It does no I/O."""

from typing import NamedTuple

from ...model.codes import JobState, Operation, Status
from ..interface import DeliveryInterruptedError, JobFailedError, OutputUnavailableError
from ..outcomes import FormatRejectedError, JobDeferredError
from ..upload import Reach
from .client import GONE
from .errors import BusyError, DeniedError, HttpServerError, NoAnswerError, NoJobIdError, UnreachableError
from .jobs import DeviceJob

_TWO_STEPS = (Operation.CREATE_JOB, Operation.SEND_DOCUMENT)
# What a device answers that lists those two operations and has not built them.
_NOT_BUILT = (*GONE, Status.OPERATION_NOT_SUPPORTED, Status.BAD_REQUEST, Status.INTERNAL_ERROR)
# These may come when pages have. The last is server-error-device-error, such as a jam.
_WHILE_PRINTING = (Status.TIMEOUT, Status.TEMPORARY_ERROR, Status.INTERNAL_ERROR, 0x0504)


class Failure(NamedTuple):
    error: OutputUnavailableError | JobFailedError
    status: int | None  # of IPP, if the device gave one
    operation: Operation
    reach: Reach  # of all the documents
    taken: int  # documents that the device had acknowledged
    found: DeviceJob | None = None  # what it said of the job afterwards

    @property
    def printed_anyway(self) -> bool:
        """Whether the device answered a whole document with an error, and prints it all the same."""
        found = self.found
        if not found or self.reach is not Reach.ALL or found.is_unreadable:
            return False
        if found.state == JobState.COMPLETED:
            return found.pages != 0 and (found.documents != 0 or found.k_octets > 0)
        return found.state == JobState.PROCESSING and bool(found.pages or "job-printing" in found.reasons)

    @property
    def broke_off(self) -> bool:
        """Whether pages may have come out, so that the attempt must be counted."""
        if self.found and self.found.pages:
            return True
        if self.reach is Reach.NOTHING:
            return False
        is_fault = isinstance(self.error, HttpServerError)
        if isinstance(self.error, NoAnswerError) and not is_fault:
            return True
        never_began = self.found is not None and self.found.awaits_data
        return bool(is_fault or self.status in _WHILE_PRINTING or self.taken) and not never_began

    @property
    def refuses_two_steps(self) -> bool:
        """Whether the device plainly will not take a job by Create-Job and Send-Document."""
        if self.operation not in _TWO_STEPS:
            return False
        if self.status is not None:
            return self.status in _NOT_BUILT
        return isinstance(self.error, NoJobIdError | HttpServerError) or not isinstance(
            self.error, NoAnswerError | BusyError | DeniedError | UnreachableError | JobFailedError
        )

    @property
    def may_be_due_to_two_steps(self) -> bool:
        """Whether it may have left an empty job at the device, or Print-Job might have fared better."""
        if isinstance(self.error, JobFailedError | UnreachableError):
            return self.refuses_two_steps
        lost = self.operation == Operation.CREATE_JOB and isinstance(self.error, NoAnswerError)
        return lost or self.operation == Operation.SEND_DOCUMENT or self.refuses_two_steps

    def outcome(self, *, device_was_idle: bool) -> Exception:
        """What the queue is told."""
        error = self.error
        if isinstance(error, FormatRejectedError):
            return JobFailedError(str(error)) if self.found and self.found.pages else error
        if self.broke_off and (isinstance(error, OutputUnavailableError) or self.refuses_two_steps):
            return DeliveryInterruptedError(str(error))
        if isinstance(error, JobFailedError | BusyError | UnreachableError):
            return error
        if device_was_idle or isinstance(error, DeniedError):  # so another job may fare better
            return JobDeferredError(str(error), reason=error.reason)
        return error
