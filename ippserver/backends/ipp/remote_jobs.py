"""The device's jobs are looked up and canceled here, and ours are told from any other."""

import asyncio
import re
import secrets
import time
from contextlib import suppress
from typing import Any, NamedTuple
from zlib import crc32

from ...model.attributes.syntax import sanitize_text
from ...model.attributes.values import Attributes
from ...model.codes import JobState, Operation, PrinterState, Status
from ...wire import GroupTag
from .checkpoint import Checkpoint
from .client.client import GONE, Client
from .client.errors import JobStateUnknownError, NoAnswerError, RefusedError, UnreachableError
from .client.responses import Response

_PROGRESS = ("job-impressions-completed", "job-media-sheets-completed")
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
    *_PROGRESS,
)
_STATES = {state.value: state for state in JobState}
# A device with no history gives these for a job that has ended. Some devices give them for every job.
_NO_SUCH_JOB = (*GONE, Status.NOT_POSSIBLE, Status.OPERATION_NOT_SUPPORTED)
_AWAITING_DATA = frozenset({"job-incoming", "job-data-insufficient"})
_AWAITING_A_PERSON = ("job-password-wait", "job-release-wait", "job-held-for-", "job-suspended", "account-")
_UNREADABLE = frozenset(
    {"document-format-error", "document-unprintable-error", "unsupported-document-format"}
)
_ASK_IDLE_FOR, _ASK_BUSY_FOR = 1.0, 60.0
_TITLE_OCTETS = 52  # with the mark it makes 63, which devices keep whole
_MARK = re.compile(r" \[[0-9a-f]{8}\]$")


class DeviceJob(NamedTuple):
    """A DeviceJob is what the device says of one of its jobs."""

    id: int
    state: JobState
    reasons: tuple[str, ...]
    message: str
    name: str | None
    uuid: str | None
    created: int | None
    documents: int | None
    k_octets: int
    pages: int | None  # that have come out

    @property
    def ended(self) -> bool:
        return self.state >= JobState.CANCELED

    @property
    def awaits_data(self) -> bool:
        return self.state < JobState.PROCESSING and not _AWAITING_DATA.isdisjoint(self.reasons)

    @property
    def is_held(self) -> bool:
        if self.state == JobState.PENDING_HELD and not _AWAITING_DATA.issuperset(self.reasons or ["none"]):
            return True
        return not self.ended and any(reason.startswith(_AWAITING_A_PERSON) for reason in self.reasons)

    @property
    def is_unreadable(self) -> bool:
        return not _UNREADABLE.isdisjoint(self.reasons)

    @property
    def fingerprint(self) -> int:
        """Return a short number that tells this job from a later one with its id."""
        return crc32((self.uuid or f"{self.created} {self.name}").encode())

    @property
    def explanation(self) -> str:
        words = [
            word
            for word in (*self.reasons, self.message)
            if word not in ("", "none", "processing-to-stop-point")
        ]
        return ", ".join(words) or "it gives no reason"

    def matches(self, checkpoint: Checkpoint) -> bool:
        """Return whether this is the checkpoint's current part, as far as both can tell."""
        if self.uuid and checkpoint.uuid:
            return self.uuid == checkpoint.uuid
        pairs = ((self.name, checkpoint.name), (self.created, checkpoint.created))
        return all(now == then for now, then in pairs if now and then)


class DeviceJobs:
    """DeviceJobs asks about and cancels the device's jobs for one user.

    It acts as the job's owner, since devices hide a job's name from others and let only its owner cancel.
    """

    def __init__(self, client: Client, user: str) -> None:
        self._client = client
        self.owner = {"requesting-user-name": sanitize_text(user, 255) or "anonymous"}

    async def find(self, checkpoint: Checkpoint) -> DeviceJob | None:
        """Ask once for the checkpoint's current part.

        Returns None if the device has forgotten the job, or tells of none. Raises JobStateUnknownError.
        """
        if not checkpoint.id:
            return await self._find_in_lists(checkpoint)
        try:
            found = await self._ask(Operation.GET_JOB_ATTRIBUTES, {"job-id": checkpoint.id})
        except JobStateUnknownError:
            if listed := await self._find_in_lists(checkpoint):
                return listed
            raise
        return next((job for job in found if job.matches(checkpoint)), None)

    async def find_with_retries(self, checkpoint: Checkpoint) -> DeviceJob | None:
        """Repeat `find` until it has an answer.

        Raises JobStateUnknownError only if the fault lasts while the device answers other requests.
        """
        began, pause = time.monotonic(), 0.1
        while True:
            try:
                return await self.find(checkpoint)
            except JobStateUnknownError:
                is_idle = await self._client.printer_state() == PrinterState.IDLE
                if time.monotonic() - began > (_ASK_IDLE_FOR if is_idle else _ASK_BUSY_FOR):
                    raise
            await asyncio.sleep(pause := min(2 * pause, 2))

    async def would_list(self, name: str) -> bool:
        """Return whether the device lists finished jobs under uncut names as long as this one.

        If it does, a job of this name that it does not list has not been printed.
        """
        with suppress(JobStateUnknownError):
            ended = await self._ask(Operation.GET_JOBS, {"which-jobs": "completed"})
            names = (job.name or "" for job in ended if job.state == JobState.COMPLETED)
            return any(_MARK.search(other) and len(other.encode()) >= len(name.encode()) for other in names)
        return False

    async def cancel(self, job_id: int) -> None:
        reply = await self._client.ask(Operation.CANCEL_JOB, {"job-id": job_id, **self.owner})
        if not reply.ok and reply.status not in (*GONE, Status.NOT_POSSIBLE):  # these mean it has ended
            raise RefusedError(f"{self._client.device} answers Cancel-Job with {reply.explanation}")

    async def _find_in_lists(self, checkpoint: Checkpoint) -> DeviceJob | None:
        for which in ("not-completed", "completed"):  # in this order, a job that ends meanwhile is not missed
            listed = await self._ask(Operation.GET_JOBS, {"which-jobs": which})
            if checkpoint.id:
                ours = [job for job in listed if job.id == checkpoint.id and job.matches(checkpoint)]
            else:
                ours = [job for job in listed if job.id and job.name == checkpoint.name]
            if ours:
                return max(ours, key=lambda job: job.id)
        return None

    async def _ask(self, operation: Operation, about: dict[str, Any]) -> list[DeviceJob]:
        asked = {**about, **self.owner, "requested-attributes": _ASKED}
        try:
            reply = await self._client.ask(operation, asked)
        except UnreachableError:
            raise
        except (NoAnswerError, RefusedError) as error:
            raise JobStateUnknownError(str(error)) from error
        return self._jobs_in(reply)

    def _jobs_in(self, reply: Response) -> list[DeviceJob]:
        if not reply.ok and reply.status not in _NO_SUCH_JOB:
            raise JobStateUnknownError(f"{self._client.device} answers {reply.explanation}")
        jobs = [job for job in map(read_job, reply.groups(GroupTag.JOB)) if job]
        if reply.ok and not jobs and (reply.damage or (reply.flaws and any(reply.groups(GroupTag.JOB)))):
            flaw = reply.damage or reply.flaws[0]
            raise JobStateUnknownError(f"the answer of {self._client.device} is malformed: {flaw}")
        return jobs


def marked(title: str) -> str:
    """Return the title with a random mark, by which this one attempt can be found in Get-Jobs."""
    return f"{sanitize_text(title, _TITLE_OCTETS)} [{secrets.token_hex(4)}]"


def job_id_in(job: Attributes) -> int:
    """Return the job-id, or 0 if there is no valid one."""
    return max(_typed(job, "job-id", int) or 0, 0)


def read_job(job: Attributes) -> DeviceJob | None:
    """Return the DeviceJob that these attributes describe, or None if they have no valid job-state."""
    state = _STATES.get(_typed(job, "job-state", int))
    if state is None:
        return None
    counts = [count for name in _PROGRESS if (count := _typed(job, name, int)) is not None and count >= 0]
    return DeviceJob(
        job_id_in(job),
        state,
        tuple(
            sanitize_text(reason, 63)
            for reason in job.all("job-state-reasons")[:10]
            if isinstance(reason, str)
        ),
        _text(job, "job-state-message") or "",
        _text(job, "job-name"),
        _text(job, "job-uuid"),
        _typed(job, "time-at-creation", int),
        _typed(job, "number-of-documents", int),
        _typed(job, "job-k-octets", int) or 0,
        max(counts, default=None),
    )


def _text(job: Attributes, name: str) -> str | None:
    return sanitize_text(_typed(job, name, str) or "", 255) or None


def _typed(job: Attributes, name: str, kind: type) -> Any:
    return job.one(name) if type(job.one(name)) is kind else None
