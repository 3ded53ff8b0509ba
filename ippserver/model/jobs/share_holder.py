"""The room that a Job takes in the queue and on the disk is counted against its Holder."""

from typing import NamedTuple


class Holder(NamedTuple):
    """A Holder is an account, or else a claimed name at a client's address."""

    name: str  # empty if the client claimed none
    address: str | None = None  # None for an account
