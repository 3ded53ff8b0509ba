"""A Job has one form, in memory and in the spool.

A change makes a new one, so a failed commit leaves no trace.
"""

from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from ..attributes.values import Attributes
from ..codes import JobState

INCOMING = "job-incoming"
STOPPING = "processing-to-stop-point"
HELD_UNTIL = "job-hold-until-specified"
HELD_ON_CREATE = "job-held-on-create"
NOT_READY = "resources-are-not-ready"
AT_DEVICE = "waiting-for-user-action"  # the device has the Job, and holds it

_MOST_WARNINGS = 10
_size = attrgetter("size")


class Document(Struct, frozen=True, omit_defaults=True, gc=False):
    """A Document describes one of a Job's documents. The spool has its data under the name `spooled_as`."""

    spooled_as: str
    size: int
    format: str  # as supplied, or as detected where the client left that to the Printer
    name: str | None = None
    language: str | None = None
    source: str = ""  # its document-uri, which may hold a password: never shown
    source_compression: str = "none"
    charset: str | None = None  # of text, if the client declared it
    pages: int | None = None
    wrapped: bool = False  # PJL or junk comes before the document itself


class Counts(Struct, frozen=True, omit_defaults=True, gc=False):
    """Counts are a Job's impressions and sheets. Each is None if it cannot be told."""

    impressions: int | None = None  # of one copy
    all_impressions: int | None = None  # with copies and the banner
    sheets: int | None = None  # likewise


class Omission(Struct, frozen=True, gc=False):
    """An Omission is an attribute that was asked for and ignored, with the warning that the Job ends with."""

    name: str
    warning: str


class Owner(Struct, frozen=True, gc=False):
    """An Owner is the user who made a Job or a Subscription.

    Unless `authenticated`, the name is only claimed.
    """

    name: str
    authenticated: bool


class Job(Struct, frozen=True, omit_defaults=True, gc=False):
    """A Job is one request to print, with its documents and its state.

    The field names are the storage format: add to them, but never rename one.
    """

    printer: str
    owner: Owner
    attributes: Attributes  # only those that came from a client
    fidelity: bool = False
    id: int = 0
    uuid: str = ""
    position: tuple[int, ...] = ()  # its place among Jobs of one priority
    documents: tuple[Document, ...] = ()

    state: JobState = JobState.PENDING
    reasons: frozenset[str] = frozenset()
    message: str = ""
    acknowledged: bool = True  # False while the document of a Print-Job is still arriving
    retained: bool = True  # False once its documents have left the spool
    restarts: int = 0
    octets_processed: int = 0
    counts: Counts | None = None  # None: not counted yet
    output: str = ""  # the display URI of the output that has or had it
    memo: str = ""  # what that output's backend asked to have remembered
    interruptions: int = 0  # deliveries that broke off midway, at any output, since it was last held for them
    warnings: tuple[str, ...] = ()  # for it to end with
    as_raster: bool = False  # the device could not read what it was sent
    copies_in_raster: bool = False  # how the Job was split when `memo` was made
    last_first: bool | None = None  # and in which order; None if by a release that reversed nothing
    omissions: tuple[Omission, ...] = ()  # unlike `warnings`, they hold for a reprint too
    from_macos: bool = False  # a raster that it sends has the copies and the layout in it

    created_at: float = 0
    release_at: float | None = None
    processed_at: float | None = None
    finished_at: float | None = None

    @property
    def finished(self) -> bool:
        return self.state >= JobState.CANCELED

    @property
    def is_at_device(self) -> bool:
        return AT_DEVICE in self.reasons

    def warned(self, *warnings: str) -> "Job":
        """Return the Job with these warnings added. Each is kept once, and only the first few are."""
        known = tuple(dict.fromkeys(self.warnings + warnings))[:_MOST_WARNINGS]
        return self if known == self.warnings else replace(self, warnings=known)

    @property
    def size(self) -> int:
        size: int = sum(map(_size, self.documents))
        return size

    @property
    def priority(self) -> int:
        return int(self.attributes.one("job-priority"))

    @property
    def restartable(self) -> bool:
        return self.finished and self.retained and bool(self.documents)

    @property
    def format(self) -> str:
        """Return the format of the first document, which chooses the Printer's values for the whole Job."""
        return self.documents[0].format if self.documents else ""


def k_octets(size: int) -> int:
    return -(-size // 1024)
