"""These rules say what a failed submission means for the job. They do no I/O."""

from typing import NamedTuple

from ...model.codes import JobState, Operation, Status
from ..common.tcp_upload import Reach
from ..interface import DeliveryInterruptedError, JobFailedError, OutputUnavailableError
from ..outcomes import FormatRejectedError, JobDeferredError, SizeNeededError
from .client.client import GONE
from .client.errors import (
    BusyError,
    DeniedError,
    HttpServerError,
    LengthRequiredError,
    NoAnswerError,
    NoJobIdError,
    RefusedError,
    UnreachableError,
)
from .remote_jobs import DeviceJob

_TWO_STEPS = (Operation.CREATE_JOB, Operation.SEND_DOCUMENT)
# What a device answers that lists those two operations and does not implement them.
_NOT_IMPLEMENTED = (*GONE, Status.OPERATION_NOT_SUPPORTED, Status.BAD_REQUEST, Status.INTERNAL_ERROR)
# With these a device says that it has not taken the document. Any other answer may come when pages have.
_NOT_TAKEN = (*GONE, Status.OPERATION_NOT_SUPPORTED, Status.BAD_REQUEST)

# What a device answers that reads the length of a chunk as the start of the request.
_GARBLED = (Status.BAD_REQUEST, Status.VERSION_NOT_SUPPORTED)


class Failure(NamedTuple):
    """A Failure is the error of one submission, with all that is known of how far it came."""

    error: OutputUnavailableError | JobFailedError
    status: int | None  # of IPP, if the device gave one
    operation: Operation
    reach: Reach  # of all the documents
    taken: int  # documents that the device had acknowledged
    chunked: bool = False  # the document went in HTTP's chunks
    was_idle: bool = False  # the device, just before
    found: DeviceJob | None = None  # what it said of the job afterwards

    @property
    def printed_anyway(self) -> bool:
        """Return whether the device answered a whole document with an error, and prints it all the same."""
        found = self.found
        if not found or self.reach is not Reach.ALL or found.is_unreadable:
            return False
        if found.state == JobState.COMPLETED:
            return found.pages != 0 and (found.documents != 0 or found.k_octets > 0)
        return found.state == JobState.PROCESSING and bool(found.pages or "job-printing" in found.reasons)

    @property
    def broke_off(self) -> bool:
        """Return whether pages may have come out, so that the attempt must be counted."""
        if self.found and self.found.pages:
            return True
        if self.reach is Reach.NOTHING:
            return False
        if isinstance(self.error, NoAnswerError) and not isinstance(self.error, HttpServerError):
            return True
        if self.found and self.found.awaits_data:
            return False
        is_busy = isinstance(self.error, BusyError) or (
            self.status == Status.NOT_POSSIBLE and not self.was_idle
        )
        is_unread = isinstance(self.error, DeniedError | LengthRequiredError) or self.status in _NOT_TAKEN
        return bool(self.taken) or not (is_busy or is_unread or (self.chunked and self.status in _GARBLED))

    @property
    def may_be_due_to_chunks(self) -> bool:
        """Return whether the device might have done better with the document's length, and no pauses."""
        if not self.chunked or isinstance(self.error, BusyError | DeniedError | UnreachableError):
            return False
        by_http = self.status is None and isinstance(self.error, RefusedError | HttpServerError)
        return by_http or self.status in (*_GARBLED, Status.TIMEOUT) or self.broke_off

    @property
    def may_have_read_pages(self) -> bool:
        """Return whether a device that rejects a document, and counts no pages, may have printed some."""
        if self.reach is Reach.NOTHING or (self.found and (self.found.awaits_data or self.found.pages == 0)):
            return False
        return bool(self.taken or (self.found and self.status != Status.DOCUMENT_FORMAT_NOT_SUPPORTED))

    @property
    def refuses_two_steps(self) -> bool:
        """Return whether the device plainly will not take a job by Create-Job and Send-Document."""
        if self.operation not in _TWO_STEPS or self.may_be_due_to_chunks:
            return False
        if self.status is not None:
            return self.status in _NOT_IMPLEMENTED
        return isinstance(self.error, NoJobIdError | HttpServerError) or not isinstance(
            self.error, NoAnswerError | BusyError | DeniedError | UnreachableError | JobFailedError
        )

    @property
    def may_be_due_to_two_steps(self) -> bool:
        """Return whether an empty job may be left at the device, or Print-Job might have done better."""
        if isinstance(self.error, JobFailedError | UnreachableError) or self.may_be_due_to_chunks:
            return self.refuses_two_steps
        lost = self.operation == Operation.CREATE_JOB and isinstance(self.error, NoAnswerError)
        return lost or self.operation == Operation.SEND_DOCUMENT or self.refuses_two_steps

    def outcome(self) -> Exception:
        """Return the error to raise to the queue."""
        error = self.error
        if isinstance(error, FormatRejectedError):
            return JobFailedError(str(error)) if self.found and self.found.pages else error
        has_other_way = self.refuses_two_steps or (self.chunked and self.status in _NOT_IMPLEMENTED)
        if self.broke_off and (isinstance(error, OutputUnavailableError) or has_other_way):
            return DeliveryInterruptedError(str(error))
        if self.may_be_due_to_chunks and not self.broke_off:
            return SizeNeededError(f"{error}; the job is sent again once all its pages are drawn")
        if isinstance(error, JobFailedError | BusyError | UnreachableError):
            return error
        if self.was_idle or isinstance(error, DeniedError):  # so another job may fare better
            return JobDeferredError(str(error), reason=error.reason)
        return error
