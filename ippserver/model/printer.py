"""A Printer: what is stored of it, and the state that follows from that and from its Jobs."""

from collections.abc import Mapping
from typing import NamedTuple

from msgspec import Struct

from .attributes import Attributes
from .codes import PrinterState
from .job import NOT_READY
from .lineup import Lane, Lineup
from .matching import is_among
from .settings import Settings
from .ticket import medium_for
from .transitions import PAUSED


class PrinterRecord(Struct, frozen=True, omit_defaults=True):
    """The field names are the storage format: add to them, but never rename one."""

    uuid: str
    configured: Attributes  # as the file stood, so that the next start can tell which keys were edited
    configured_at: float
    layers: Mapping[str, Attributes] = {}
    conditions: frozenset[str] = frozenset()
    message_at: float | None = None


class Policy(NamedTuple):
    """What only the configuration decides."""

    allowed_users: frozenset[str] | None = None  # None: anyone may print
    private_jobs: bool = True


class Trouble(NamedTuple):
    reason: str
    message: str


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
        self.lineup = Lineup()
        self.output_trouble: Trouble | None = None
        self.spool_trouble: Trouble | None = None
        self.status = self.current_status()
        self.status_changed_at = now

    def next_job(self) -> int | None:
        return None if PAUSED in self.record.conditions else self.lineup.first(Lane.READY)

    def current_status(self) -> PrinterStatus:
        conditions = self.record.conditions
        paused = PAUSED in conditions
        if self.lineup.first(Lane.ACTIVE) or self.next_job():
            state, reasons = PrinterState.PROCESSING, ["moving-to-paused"] * paused
        else:
            state, reasons = (PrinterState.STOPPED, [PAUSED]) if paused else (PrinterState.IDLE, [])
        troubles = [trouble for trouble in (self.output_trouble, self.spool_trouble) if trouble]
        reasons += [trouble.reason for trouble in troubles]
        message = "; ".join([trouble.message for trouble in troubles])
        return PrinterStatus(state, tuple(reasons) or ("none",), message, accepting=True)

    def holds_on(self, attributes: Attributes) -> set[str]:
        """The reasons that the Printer itself has to hold a Job with these attributes."""
        values = self.settings.values
        if self.settings.media_is_tracked and not is_among(
            medium_for(attributes, values), values["media-ready"]
        ):
            return {NOT_READY}
        return set()
