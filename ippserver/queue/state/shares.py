"""Each client's share of the spool is counted, and the largest holders are refused first as it runs short.

An acknowledged Job cannot be taken back, so room for others has to be kept in advance: a holder may add more
only while it has at most a fixed multiple of what is still free. So as room runs out, ever smaller holders
are refused, and none of them can take the last of it. The rule is the same for places in the
queue and for disk space, and needs no search for the largest.

Anyone can claim any number of names, so a client with no login counts twice: under its name at its address,
and, with a larger multiple, under its address.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from time import monotonic

from spool import BLOCK_SIZE

from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.jobs.share_holder import Holder

log = logging.getLogger("ippserver")

_NAME_MULTIPLE = 4  # alone, a claimed name gets four fifths
_MULTIPLE = 9  # and an account or an address nine tenths
_FOR_ACCOUNTS = 50  # they alone get the last fiftieth, since one client can have several addresses
_RECORD = 1024  # roughly what the database adds for a Job or a document, so that tiny ones count too
_BUFFERED = 2 * BLOCK_SIZE  # the most of an upload that the disk's free space does not show yet
_WARN_EVERY = 60.0
_BEFORE_RESTART = ""  # the address of a restored Job, whose record has none


@dataclass(slots=True)
class _Share:
    """A share is what one holder, one address or everyone together has of the queue and the disk."""

    jobs: int = 0
    octets: int = 0
    promised: int = 0  # those of its octets that may still seem free


_NOTHING = _Share()
_JOBS, _OCTETS = attrgetter("jobs"), attrgetter("octets")


class Shares:
    """Shares counts the Jobs and octets of each holder, and decides who may add more."""

    def __init__(self) -> None:
        self._holders: dict[int, Holder] = {}  # by job-id
        self._shares: dict[Holder | str, _Share] = {}  # of each holder and each address that has any
        self._total = _Share()  # with what is being committed
        self.retained = 0  # octets of finished Jobs, which give way to new ones
        self._next_warning = 0.0

    def holder_of(self, job: Job) -> Holder:
        owner = job.owner
        return self._holders.get(job.id) or Holder(
            owner.name, None if owner.authenticated else _BEFORE_RESTART
        )

    def assign(self, job_id: int, holder: Holder) -> None:
        """Name the holder of a Job that does not count yet: it is about to be added or restarted."""
        self._holders[job_id] = holder

    def count_change(self, before: Job | None, after: Job | None) -> None:
        """Take a change to a Job into account."""
        if (
            before is not None
            and after is not None
            and before.documents is after.documents
            and (before.finished, before.retained) == (after.finished, after.retained)
        ):
            return
        if after is not None:
            self._count(after, 1)
        if before is not None:
            self._count(before, -1)
            if after is None:
                self._holders.pop(before.id, None)

    def _count(self, job: Job, sign: int) -> None:
        if not job.finished:
            self.charge(self.holder_of(job), sign, sign * (job.size + _RECORD * (1 + len(job.documents))))
        elif job.retained:
            self.retained += sign * job.size

    def charge(self, holder: Holder, jobs: int, octets: int = 0, promised: int = 0) -> None:
        """Add to what the holder has, or take from it."""
        self._total.jobs += jobs
        self._total.octets += octets
        for key in (holder,) if holder.address is None else (holder, holder.address):
            share = self._shares.get(key) or self._shares.setdefault(key, _Share())
            share.jobs += jobs
            share.octets += octets
            share.promised += promised
            if not (share.jobs or share.octets):
                del self._shares[key]

    def check_jobs(self, holder: Holder, limit: int) -> None:
        """Raise IppError if the queue is full, or its last places are to be kept for others."""
        if self._total.jobs >= limit:
            raise IppError(Status.TOO_MANY_JOBS, f"{limit} jobs are already waiting (limits.unfinished-jobs)")
        if who := self._too_large(holder, _JOBS, limit - self._total.jobs):
            raise self._refusal(Status.TOO_MANY_JOBS, f"the queue is full for {who}", "unfinished-jobs")

    def has_space(self, holder: Holder, spare: int) -> bool:
        """Tell whether the holder may add octets. `spare` is the free space beyond what must stay free."""
        return not self._too_large(holder, _OCTETS, self._available(holder, spare))

    def check_space(self, holder: Holder, spare: int) -> None:
        """Raise IppError unless `has_space`."""
        if who := self._too_large(holder, _OCTETS, self._available(holder, spare)):
            raise self._refusal(Status.BUSY, f"the spool's disk is full for {who}", "free-space")

    def _available(self, holder: Holder, spare: int) -> int:
        """Return the octets that the holder could still use.

        Octets that are promised to an upload may be on the disk already, and so be missing from `spare`. Only
        the holder's own are taken off, so that nobody else is charged for them twice.
        """
        own = self._shares.get(holder if holder.address is None else holder.address, _NOTHING)
        return max(0, spare + self.retained - own.promised)

    def _too_large(self, holder: Holder, amount: Callable[[_Share], int], free: int) -> str:
        """Name who has too much to get more of what is free. Empty if the holder may go on."""
        total = amount(self._total)
        if holder.address is not None:
            free -= total // _FOR_ACCOUNTS
        if total <= _NAME_MULTIPLE * free:
            return ""

        def held(key: Holder | str) -> int:
            return amount(self._shares.get(key, _NOTHING))

        if holder.address is None:
            return f"the account {holder.name!r}" if held(holder) > _MULTIPLE * free else ""
        if free < 0:
            return "all who have not logged in"
        place = f"at {holder.address}" if holder.address else "from before the restart"
        if held(holder.address) > _MULTIPLE * free:
            return f"all {place} who have not logged in"
        if sum(map(held, {holder, Holder(holder.name, _BEFORE_RESTART)})) > _NAME_MULTIPLE * free:
            return f"the user {holder.name!r} {place}" if holder.name else f"users with no name {place}"
        return ""

    def _refusal(self, status: Status, cause: str, limit: str) -> IppError:
        message = f"{cause}; the rest is kept for others (limits.{limit})"
        if monotonic() >= self._next_warning:
            self._next_warning = monotonic() + _WARN_EVERY
            log.warning("%s", message)
        return IppError(status, message)


class Reservation:
    """A Reservation counts what is on its way into the spool against a holder, for the length of a `with`.

    End it after the commit: from then on, the Job itself is counted.
    """

    def __init__(self, shares: Shares, holder: Holder, jobs: int = 0) -> None:
        self.holder = holder
        self._shares = shares
        self._jobs = jobs
        self._octets = self._promised = 0

    def __enter__(self) -> Reservation:
        if self._jobs:
            self._shares.charge(self.holder, self._jobs)
        return self

    def add(self, octets: int) -> None:
        """Count the next piece of an upload."""
        self._take(octets, min(octets, max(0, _BUFFERED - self._promised)))

    def add_retained(self, octets: int) -> None:
        """Count the documents of a finished Job, which until the commit also count as available."""
        self._take(octets, octets)

    def _take(self, octets: int, promised: int) -> None:
        self._octets += octets
        self._promised += promised
        self._shares.charge(self.holder, 0, octets, promised)

    def release(self) -> None:
        """Stop counting what has been added."""
        self._shares.charge(self.holder, -self._jobs, -self._octets, -self._promised)
        self._jobs = self._octets = self._promised = 0

    def __exit__(self, *_: object) -> None:
        self.release()
