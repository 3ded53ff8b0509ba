"""Refusals. Each carries the status to answer with."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..wire import Attribute
from .codes import Status


class IppError(Exception):
    """`unsupported` goes back in the Unsupported Attributes group."""

    def __init__(self, status: Status, message: str, unsupported: Iterable[Attribute] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.unsupported = tuple(unsupported)


class Fault(NamedTuple):
    """What is wrong with one attribute. `returned` is what the client gets back for it."""

    status: Status
    returned: Attribute
    explanation: str


def refusal(faults: Sequence[Fault]) -> IppError:
    """All the faults, under the status of the first."""
    return IppError(faults[0].status, explain(faults), (fault.returned for fault in faults))


def explain(faults: Iterable[Fault]) -> str:
    return "; ".join(dict.fromkeys(fault.explanation for fault in faults))
