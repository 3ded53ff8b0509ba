"""What a backend is given and what it may answer."""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar


class OutputUnavailableError(Exception):
    """The output is away or busy. The job keeps its place and is tried again, with back-off.

    `reason` is the keyword to show in `printer-state-reasons` meanwhile.
    """

    def __init__(self, message: str, *, reason: str = "connecting-to-device") -> None:
        super().__init__(message)
        self.reason = reason


class JobFailedError(Exception):
    """This job cannot succeed. It is aborted with the message, and the queue goes on."""


@dataclass(frozen=True, kw_only=True)
class Document:
    """`chunks()` streams the bytes from their start, as often as it is called."""

    format: str
    name: str | None
    size: int
    chunks: Callable[[], AsyncIterator[bytes]]


@dataclass(frozen=True, kw_only=True)
class Job:
    """A job to deliver. `name`, `user` and `attributes` come from the client: treat them as untrusted.

    `attributes` has the job's IPP attributes by name as JSON values, with the printer's defaults filled in.
    `key` is the same on each attempt at one delivery and differs for every other, a restarted job
    included: with it a backend can tell that a job cut off by a crash has already arrived.
    """

    id: int
    key: str
    name: str
    user: str
    printer: str
    attributes: Mapping[str, Any]
    documents: tuple[Document, ...]


class Backend(ABC):
    """One output. It is given one job at a time.

    The constructor only checks the URI, since `check-config` calls it too. It raises ValueError, saying
    what to write instead, if the URI is wrong.
    """

    formats: ClassVar[tuple[str, ...]] = ("application/pdf",)
    """The document formats that the output takes, unless the printer's `formats` key says otherwise."""

    capabilities: ClassVar[Mapping[str, Any]] = {}
    """What the output can do beyond one plain copy: Printer attributes, written as in the configuration."""

    def __init__(self, uri: str) -> None:
        self.uri = uri

    @abstractmethod
    async def deliver(self, job: Job) -> None:
        """Return once the output has the whole job.

        Cancel-Job and a server that stops both cancel this coroutine. Any exception but
        OutputUnavailableError aborts the job.
        """
