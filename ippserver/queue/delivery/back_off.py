"""These rules say when a failed delivery is retried, and with which Job. They do no I/O.

`retry_policy` decides whether a Job is retried at all, and the loop in `agent` waits and tries again.
"""

from collections.abc import Collection

from ...backends import DeliveryInterruptedError, OutputUnavailableError
from ...backends.outcomes import JobDeferredError

_FIRST_WAIT, _LONGEST_WAIT, _LONGEST_ASKED = 0.5, 30.0, 3600.0
_FAILURES_IN_ORDER = 3


class BackOff:
    """A BackOff keeps how long one output waits, and the Jobs that it has deferred.

    Jobs keep their order while the output is away. One that it keeps refusing is deferred, and waits behind
    the others. It gets its turn when no other is ready, and also after a delivery once it has waited for the
    longest back-off, so that a busy queue does not starve it.
    """

    def __init__(self) -> None:
        self.wait = 0.0  # before the next attempt
        self.new_job_ends_wait = False
        self.interrupted: set[int] = set()  # the Jobs that broke off here
        self._failures = 0  # in a row, of any Job
        self._deferred: dict[int, float] = {}  # when each last failed, the earliest first

    @property
    def deferred(self) -> Collection[int]:
        return self._deferred.keys()

    def overdue(self, now: float) -> list[int]:
        """List the deferred Jobs that have waited so long that they go before all others."""
        if self._failures:
            return []
        return [job_id for job_id, failed_at in self._deferred.items() if now - failed_at >= _LONGEST_WAIT]

    def note_failure(self, job_id: int, error: OutputUnavailableError, now: float) -> None:
        """Double the back-off, or take a longer wait that the output asked for.

        Defer a Job that it keeps refusing.
        """
        self._failures += 1
        back_off = min(_FIRST_WAIT * 2 ** min(self._failures - 1, 10), _LONGEST_WAIT)
        self.wait = max(back_off, min(error.retry_after, _LONGEST_ASKED))
        self.new_job_ends_wait = False
        if isinstance(error, DeliveryInterruptedError):
            self.interrupted.add(job_id)
        elif isinstance(error, JobDeferredError):
            was_deferred = self._deferred.pop(job_id, None) is not None
            if was_deferred or self._failures >= _FAILURES_IN_ORDER:
                self._deferred[job_id] = now
            self.new_job_ends_wait = was_deferred and not error.retry_after

    def note_end(self, job_id: int) -> None:
        """Reset the back-off, since the output is done with this Job, for better or worse."""
        self.wait, self._failures = 0, 0
        self.forget(job_id)

    def forget(self, job_id: int) -> None:
        self._deferred.pop(job_id, None)
        self.interrupted.discard(job_id)
