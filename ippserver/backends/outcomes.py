"""Built-in backends tell apart more ways for an attempt to end than the public ones in `interface`."""

from abc import abstractmethod

from .base import BuiltInBackend
from .interface import Job, JobFailedError, OutputUnavailableError

SENT_AGAIN = "it broke off and was sent again, so some pages may have printed twice"


class JobDeferredError(OutputUnavailableError):
    """The output is there, and did not take this job. Trying again prints nothing twice.

    The cause may lie in the job, so if it lasts, the jobs behind it go first.
    """


class SizeNeededError(JobDeferredError):
    """The device has printed nothing, and may take the document if it is told the size beforehand."""


class FormatRejectedError(JobFailedError):
    """The device cannot read this document, and may yet print it as a raster."""


class HeldAtDeviceError(Exception):
    """The device has the whole job, and keeps it until someone releases it there. It can take the next."""


class FollowingBackend(BuiltInBackend):
    """A FollowingBackend's `deliver` may raise HeldAtDeviceError, and it then follows that job."""

    @abstractmethod
    async def follow(self, job: Job) -> None:
        """Ask once about a job that the device held, and end as `deliver` does. It has no documents.

        This and `withdraw` may be called while another job is being delivered.
        """
