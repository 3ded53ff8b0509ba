"""Looks up and cancels the device's jobs, and tells ours from any other."""

from typing import Any, NamedTuple

from ...model.attributes import Attributes
from ...model.codes import JobState, Operation, Status
from ...model.syntax import fitted
from ...wire import GroupTag
from .client import GONE, Client
from .link import NoAnswerError, RefusedError
from .memo import Memo
from .replies import Reply

_ASKED = (
    "job-id",
    "job-state",
    "job-state-reasons",
    "job-state-message",
    "job-name",
    "job-uuid",
    "time-at-creation",
    "number-of-documents",
    "job-k-octets",
)
_STATES = {state.value: state for state in JobState}


class DeviceJob(NamedTuple):
    id: int
    state: JobState
    reasons: tuple[str, ...]
    message: str
    name: str | None
    uuid: str | None
    created: int | None
    documents: int | None
    k_octets: int

    @property
    def ended(self) -> bool:
        return self.state >= JobState.CANCELED

    def is_that_of(self, memo: Memo) -> bool:
        if self.uuid and memo.uuid:
            return self.uuid == memo.uuid
        pairs = ((self.name, memo.name), (self.created, memo.created))
        return all(now == then for now, then in pairs if now and then)


class DeviceJobs:
    """Acts as the job's owner, since devices hide a job's name from others and let only its owner cancel."""

    def __init__(self, client: Client, user: str) -> None:
        self._client = client
        self.owner = {"requesting-user-name": fitted(user, 255) or "anonymous"}

    async def find(self, memo: Memo) -> DeviceJob | None:
        """None if the device has forgotten the job, or does not tell of its jobs."""
        if memo.id:
            asked = {"job-id": memo.id, **self.owner, "requested-attributes": _ASKED}
            found = self._jobs_in(await self._client.ask(Operation.GET_JOB_ATTRIBUTES, asked))
            return next((job for job in found if job.is_that_of(memo)), None)
        for which in ("not-completed", "completed"):  # in this order, a job that ends meanwhile is not missed
            asked = {**self.owner, "which-jobs": which, "requested-attributes": _ASKED}
            found = self._jobs_in(await self._client.ask(Operation.GET_JOBS, asked))
            if named := [job for job in found if job.id and job.name == memo.name]:
                return max(named, key=lambda job: job.id)
        return None

    async def cancel(self, job_id: int) -> None:
        reply = await self._client.ask(Operation.CANCEL_JOB, {"job-id": job_id, **self.owner})
        if reply.status != Status.NOT_POSSIBLE:  # it has ended
            self._raise_if_worth_repeating(reply)

    def _jobs_in(self, reply: Reply) -> list[DeviceJob]:
        if reply.status != Status.NOT_POSSIBLE:
            self._raise_if_worth_repeating(reply)
        jobs = [job for job in map(_read_job, reply.groups(GroupTag.JOB)) if job]
        if reply.ok and reply.damage and not jobs:
            raise NoAnswerError(f"the answer of {self._client.device} is malformed: {reply.damage}")
        return jobs

    def _raise_if_worth_repeating(self, reply: Reply) -> None:
        if not reply.ok and reply.status not in GONE:
            refusal = self._client.refusal(reply)
            if isinstance(refusal, RefusedError) or reply.status == Status.INTERNAL_ERROR:
                raise RefusedError(str(refusal))


def job_id_in(job: Attributes) -> int:
    return max(_typed(job, "job-id", int) or 0, 0)


def _read_job(job: Attributes) -> DeviceJob | None:
    state = _STATES.get(_typed(job, "job-state", int))
    if state is None:
        return None
    return DeviceJob(
        job_id_in(job),
        state,
        tuple(fitted(reason, 63) for reason in job.all("job-state-reasons")[:10] if isinstance(reason, str)),
        _text(job, "job-state-message") or "",
        _text(job, "job-name"),
        _text(job, "job-uuid"),
        _typed(job, "time-at-creation", int),
        _typed(job, "number-of-documents", int),
        _typed(job, "job-k-octets", int) or 0,
    )


def _text(job: Attributes, name: str) -> str | None:
    return fitted(_typed(job, name, str) or "", 255) or None


def _typed(job: Attributes, name: str, kind: type) -> Any:
    return job.one(name) if type(job.one(name)) is kind else None
