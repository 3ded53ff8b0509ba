"""This module chooses which connection to close when there are not enough slots for all.

There is no cap for each address, since a proxy or NAT puts everyone behind one. An address may take every
slot that nobody else wants, and gives up its idlest when somebody does.
"""

from collections import Counter, OrderedDict
from collections.abc import Callable
from time import monotonic
from typing import Generic, Protocol, TypeVar

from ..model.networks import network_of


class _Holder(Protocol):
    """A holder is the connection in a slot."""

    @property
    def awaits_server(self) -> bool: ...


Holder = TypeVar("Holder", bound=_Holder)


class ConnectionSlots(Generic[Holder]):
    """This records how many connections each address holds, and when each last made progress."""

    def __init__(self, stalled_after: float, clock: Callable[[], float] = monotonic) -> None:
        self._stalled_after = stalled_after
        self._clock = clock
        self._progressed: OrderedDict[Holder, float] = OrderedDict()  # the idlest first
        self._networks: dict[Holder, str] = {}
        self._shares: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._networks)

    def take(self, holder: Holder, peer: str) -> None:
        network = self._networks[holder] = network_of(peer)
        self._shares[network] += 1
        self._progressed[holder] = self._clock()

    def note_progress(self, holder: Holder) -> None:
        if self._progressed.pop(holder, None) is not None:
            self._progressed[holder] = self._clock()

    def free(self, holder: Holder) -> None:
        if (network := self._networks.pop(holder, None)) is not None:
            del self._progressed[holder]
            self._shares[network] -= 1
            if not self._shares[network]:
                del self._shares[network]

    def victim_for(self, peer: str) -> Holder | None:
        """Return the connection to close to make room for `peer`, or None if all have as good a claim.

        Only addresses with over half as many slots as the largest holder lose one. Of those, the idlest
        connection goes whose address has at least two more than `peer`'s, or that has stalled and whose
        address has no fewer. One that is waiting for the server goes only as a last resort.
        """
        own, largest = self._shares[network_of(peer)], max(self._shares.values(), default=0)
        stalled_before = self._clock() - self._stalled_after
        last_resort = None
        for holder, progressed in self._progressed.items():
            stalled = progressed <= stalled_before
            if not stalled and largest <= own + 1:
                break
            share = self._shares[self._networks[holder]]
            if 2 * share <= largest:  # its address is not among the largest holders
                continue
            unfair = share > own + 1
            if not holder.awaits_server and (unfair or (stalled and share >= own)):
                return holder
            if unfair and last_resort is None:
                last_resort = holder
        return last_resort
