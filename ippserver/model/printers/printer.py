"""A Printer: what is stored of it, and the state that follows from that and from its Jobs."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from msgspec import Struct

from ..attributes.matching import is_among
from ..attributes.values import EMPTY, Attributes
from ..codes import PrinterState, Status
from ..errors import IppError
from ..jobs.job import HELD_ON_CREATE, NOT_READY, Job
from ..jobs.job_queue import Bucket, JobQueue
from ..jobs.ticket import medium_for
from ..transitions import DISABLED, HOLDING_NEW, PAUSED, SHUT_DOWN, Transition, apply_transition
from .settings import Settings


class PrinterRecord(Struct, frozen=True, omit_defaults=True):
    """The field names are the storage format: add to them, but never rename one."""

    uuid: str
    configured: Attributes  # as the file stood, so that the next start can tell which keys were edited
    configured_at: float
    layers: Mapping[str, Attributes] = {}
    conditions: frozenset[str] = frozenset()
    devices: Mapping[str, Attributes] = {}  # what each output last said that it can do
    message_at: float | None = None


class Policy(NamedTuple):
    """What only the configuration decides."""

    allowed_users: frozenset[str] | None = None  # None: anyone may print
    private_jobs: bool = True


class StateReason(NamedTuple):
    reason: str
    message: str


class OutputStatus(NamedTuple):
    reasons: tuple[str, ...] = ()
    message: str = ""
    stopped: bool = False


class PrinterStatus(NamedTuple):
    state: PrinterState
    reasons: tuple[str, ...]
    message: str
    accepting: bool


class Printer:
    def __init__(self, name: str, record: PrinterRecord, settings: Settings, now: float) -> None:
        self.name = name
        self.key = name.lower()  # URIs match in any letter case
        self.record = record
        self.settings = settings
        self.policy = Policy()
        self.revision = 0  # rises with each change to it or to its Jobs
        self.is_configured = True  # False once a reload has taken it away
        self.is_default = False
        self.notification_values = Attributes()  # the limits decide them
        self.device_uri = ""  # with no secrets
        self.announced_as: str | None = None  # over DNS-SD, where a clash may have changed it
        self.identification: StateReason | None = None
        self.job_queue = JobQueue()
        self.outputs = OutputStatus()
        self.supplies = EMPTY
        self.supplies_revision = 0
        self.spool_trouble: StateReason | None = None
        self.status = self.current_status()
        self.status_changed_at = now

    @property
    def is_shut_down(self) -> bool:
        """It stays in view until its last Job has ended (RFC 3998 section 3.5.2)."""
        shutting_down = SHUT_DOWN in self.record.conditions
        return not self.is_configured or (shutting_down and self.job_queue.first(Bucket.ACTIVE) is None)

    def check_accepting(self) -> None:
        if not self.status.accepting:
            reason = self.settings.values.one("printer-message-from-operator")
            message = f"printer {self.name} is not accepting jobs{f': {reason}' if reason else ''}"
            raise IppError(Status.NOT_ACCEPTING_JOBS, message)

    def show_outputs(self, status: OutputStatus, supplies: Attributes) -> None:
        self.supplies_revision += supplies != self.supplies
        self.outputs, self.supplies = status, supplies

    def next_job(self) -> int | None:
        working = self.is_configured and PAUSED not in self.record.conditions
        return self.job_queue.first(Bucket.READY) if working else None

    def current_status(self) -> PrinterStatus:
        conditions = self.record.conditions
        paused = PAUSED in conditions
        if self.job_queue.first(Bucket.ACTIVE) or self.next_job():
            state, reasons = PrinterState.PROCESSING, ["moving-to-paused"] * paused
        else:
            state, reasons = (PrinterState.STOPPED, [PAUSED]) if paused else (PrinterState.IDLE, [])
        reasons += sorted(conditions - {PAUSED, DISABLED})
        troubles = list(filter(None, (self.spool_trouble, self.identification)))
        reasons += [*self.outputs.reasons, *[trouble.reason for trouble in troubles]]
        message = "; ".join(filter(None, [self.outputs.message, *[trouble.message for trouble in troubles]]))
        if self.outputs.stopped:
            state = PrinterState.STOPPED
        return PrinterStatus(state, tuple(reasons) or ("none",), message, DISABLED not in conditions)

    def apply_with_holds(
        self,
        job: Job,
        transition: Transition,
        now: float,
        attributes: Attributes,
        add: Collection[str] = (),
        remove: Collection[str] = (),
        **fields: Any,
    ) -> Job:
        """The Job after the move, with these attributes and with the Printer's own reasons to hold it."""
        values, added, removed = self.settings.values, set(add), {NOT_READY, *remove}
        if self.settings.media_is_tracked and not is_among(
            medium_for(attributes, values), values["media-ready"]
        ):
            added.add(NOT_READY)
        if HOLDING_NEW not in self.record.conditions:
            added.discard(HELD_ON_CREATE)
            removed.add(HELD_ON_CREATE)
        return apply_transition(
            job, transition, now, add=added, remove=removed, attributes=attributes, **fields
        )
