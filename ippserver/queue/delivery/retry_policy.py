"""Every attempt at a delivery ends here, which decides whether the Job is retried.

| the attempt raised | the Job |
|---|---|
| nothing | is completed, with any warnings |
| OutputUnavailableError | is retried, for ever |
| DeliveryInterruptedError | is retried, and held after the third |
| MachineFaultError | is held, as some of its pages have been sent |
| HeldAtDeviceError | is held until the device's job ends |
| FormatRejectedError | is retried once as a raster, where that is possible |
| anything else | is aborted |

A Job that is to be retried becomes pending again. `back_off` decides when, and `agent` then sends it.
"""

from functools import reduce

from msgspec.structs import replace

from spool import SpoolError

from ...backends import DeliveryInterruptedError, JobFailedError, OutputUnavailableError
from ...backends.outcomes import SENT_AGAIN, FormatRejectedError, HeldAtDeviceError
from ...backends.output import Output
from ...documents.tasks import DocumentError
from ...model.attributes.syntax import sanitize_text
from ...model.jobs.job import AT_DEVICE, HELD_UNTIL, STOPPING, Job
from ...model.jobs.ticket import HOLD_INDEFINITELY, HOLDS
from ...model.transitions import PROCESSING, SUSPENDED, Transition, apply_transition, finish_canceling
from .prepared_job import MachineFaultError, PreparedJob

_MOST_INTERRUPTIONS = 3
_MESSAGE_OCTETS = 1023
_PARTLY_PRINTED = "Some of its pages may have come out."
EXPECTED = (
    DocumentError,
    HeldAtDeviceError,
    JobFailedError,
    MachineFaultError,
    OutputUnavailableError,
    SpoolError,
)


class TimeLimitError(JobFailedError):
    """The attempt took longer than the output's time-limit. The output may still have the Job."""


def after_attempt(
    job: Job, error: BaseException | None, prepared: PreparedJob, output: Output, now: float
) -> Job:
    """Return the Job after this attempt, which someone may have overtaken by canceling or suspending it."""
    if job.output != output.display_uri or (
        job.state not in PROCESSING and (error or job.state not in SUSPENDED)
    ):
        return job
    job = prepared.without_cut_off_warning(job)
    if STOPPING in job.reasons:
        return finish_canceling(replace(job, octets_processed=prepared.octets_processed), now)
    if error is None or isinstance(error, HeldAtDeviceError):
        job = replace(
            job.warned(*map(output.message, prepared.warnings)),
            octets_processed=job.size,
            counts=prepared.counts or job.counts,
        )
        if error:
            return apply_transition(
                job, Transition.DEFER, now, add=[AT_DEVICE], message=_message_of(error, output)
            )
        return _completed(job, now)
    message = _message_of(error, output)
    if isinstance(error, DeliveryInterruptedError):
        return _interrupted(job, message, now)
    if isinstance(error, MachineFaultError):
        message = f"{message}. {_PARTLY_PRINTED} It is held; release it to print it again."
        return _held(job.warned(SENT_AGAIN), message, now)
    if isinstance(error, DocumentError | SpoolError) and prepared.may_have_printed:
        message = f"{message.removesuffix('.')}. {_PARTLY_PRINTED}"
    if isinstance(error, OutputUnavailableError):
        return apply_transition(job, Transition.DEFER, now, message=message)
    if isinstance(error, FormatRejectedError) and prepared.could_be_raster:
        return apply_transition(
            job, Transition.DEFER, now, message=f"{message}; it is sent again as a raster", as_raster=True
        )
    return apply_transition(
        job,
        Transition.ABORT,
        now,
        add=[error.reason] if isinstance(error, DocumentError) else [],
        message=message,
        octets_processed=prepared.octets_processed,
        memo=job.memo if isinstance(error, TimeLimitError) else "",
    )


def after_hold(job: Job, failure: str | None, now: float) -> Job:
    """Return the Job once the device that held it has printed it, or has failed to."""
    if failure:
        return apply_transition(job, Transition.ABORT, now, message=failure, memo="")
    released = apply_transition(job, Transition.RELEASE, now, remove=job.reasons)
    return _completed(apply_transition(released, Transition.START, now), now)


def _interrupted(job: Job, message: str, now: float) -> Job:
    """Return a Job whose delivery broke off: pending for a retry, or held if that has happened too often."""
    count, job = job.interruptions + 1, job.warned(SENT_AGAIN)
    if count < _MOST_INTERRUPTIONS:
        return apply_transition(job, Transition.DEFER, now, message=message, interruptions=count)
    message = f"it broke off {count} times, and is held; release it to try again. The last time: {message}"
    return _held(job, message, now)


def _held(job: Job, message: str, now: float) -> Job:
    return apply_transition(
        job,
        Transition.DEFER,
        now,
        add=[HELD_UNTIL],
        attributes=job.attributes.without(HOLDS) | HOLD_INDEFINITELY,
        message=message,
        interruptions=0,
    )


def _completed(job: Job, now: float) -> Job:
    reason = "job-completed-with-warnings" if job.warnings else "job-completed-successfully"
    message = sanitize_text(reduce(_joined, job.warnings, ""), _MESSAGE_OCTETS)
    return apply_transition(job, Transition.COMPLETE, now, add=[reason], message=message, memo="")


def _joined(text: str, warning: str) -> str:
    """Add a warning to a text. Some are sentences, and others are clauses."""
    return f"{text.removesuffix('.')}{'.' if warning[:1].isupper() else ';'} {warning}" if text else warning


def _message_of(error: BaseException, output: Output) -> str:
    return output.message(str(error) if isinstance(error, EXPECTED) else f"the output failed: {error!r}")
