"""One request, as the checks leave it for its handler."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum

from ...model.attributes.values import EMPTY, Attributes
from ...model.codes import Status
from ...model.errors import Fault
from ...model.jobs.job import Job
from ...model.networks import network_of
from ...model.printers.capabilities import LANGUAGE
from ...model.printers.printer import Printer
from ...model.uris import Presenter
from ...queue.state.shares import Holder
from ...queue.system import System
from ...wire import Group, GroupTag
from .requester import ANONYMOUS, ClientInfo, Requester


class TargetKind(Enum):
    PRINTER = "Printer"
    JOB = "Job"
    SERVER = "all Printers"  # the handler checks the requester against each


class Right(Enum):
    """Who may ask for an operation."""

    PUBLIC = "anyone, with no account"
    USER = "anyone that the printer admits"
    OWNER = "the job's owner, or an operator"
    OPERATOR = "an operator"
    ADMIN = "an admin"


Handler = Callable[["RequestContext"], Awaitable[list[bytes]]]  # gives the encoded groups of the reply


@dataclass(frozen=True)
class OperationSpec:
    """One operation."""

    code: IntEnum
    handler: Handler
    target: TargetKind
    right: Right
    attributes: frozenset[str] = frozenset()  # the operation attributes it takes, beyond those that all do
    required: tuple[str, ...] = ()
    group: GroupTag | None = None  # the group that may follow the operation attributes
    repeatable: bool = False  # its handler changes nothing, not even the call
    subscribes: bool = False  # Subscription Template groups may follow


class RequestContext:
    spec: OperationSpec
    requester: Requester
    presenter: Presenter
    printer: Printer
    job: Job  # as it was when the request was checked
    parting: Callable[[], Awaitable[object]]  # ends when the client has gone or the server is stopping
    whole_server = False  # its printer-uri names no Printer, as CUPS's clients may have it
    sent_groups: Sequence[Group] = ()  # as the client sent them, with what the checks leave out
    subscription_groups: Sequence[Attributes] = ()
    message = ""  # a handler's own status-message

    def __init__(
        self, system: System, client: ClientInfo, document: Callable[[], AsyncGenerator[bytes, None]]
    ) -> None:
        self.system = system
        self.client = client
        self.document = document
        self.whole_document = b""  # if it has all arrived with the attributes
        self.version = (1, 1)
        self.charset = "utf-8"
        self.language = LANGUAGE
        self.attributes: Attributes = EMPTY  # the operation attributes
        self.group: Attributes = EMPTY  # the Job or Printer attributes
        self.ignored: list[Fault] = []
        self.status = Status.OK  # a handler may choose another successful one
        self.reply_attributes: list[bytes] = []  # further operation attributes

    @property
    def holder(self) -> Holder:
        """Whom a Job that this request queues counts against."""
        owner = self.requester.owner
        if owner.authenticated:
            return Holder(owner.name)
        return Holder("" if owner.name == ANONYMOUS else owner.name, network_of(self.client.peer))
