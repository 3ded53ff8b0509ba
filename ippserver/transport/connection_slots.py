"""This module chooses which connection to close when there are not enough slots for all.

There is no cap for each address, since a proxy or NAT puts everyone behind one. An address may take every
slot that nobody else wants, and gives up its idlest when somebody does.
"""

from collections import Counter, OrderedDict
from collections.abc import Callable
from time import monotonic
from typing import Generic, Protocol, TypeVar

from ..model.networks import network_of


class _Occupant(Protocol):
    """A occupant is the connection in a slot."""

    @property
    def awaits_server(self) -> bool: ...


Occupant = TypeVar("Occupant", bound=_Occupant)


class ConnectionSlots(Generic[Occupant]):
    """This records how many connections each address holds, and when each last made progress."""

    def __init__(self, stalled_after: float, clock: Callable[[], float] = monotonic) -> None:
        self._stalled_after = stalled_after
        self._clock = clock
        self._progressed: OrderedDict[Occupant, float] = OrderedDict()  # the idlest first
        self._networks: dict[Occupant, str] = {}
        self._shares: Counter[str] = Counter()

    def __len__(self) -> int:
        return len(self._networks)

    def take(self, occupant: Occupant, peer: str) -> None:
        network = self._networks[occupant] = network_of(peer)
        self._shares[network] += 1
        self._progressed[occupant] = self._clock()

    def note_progress(self, occupant: Occupant) -> None:
        if self._progressed.pop(occupant, None) is not None:
            self._progressed[occupant] = self._clock()

    def free(self, occupant: Occupant) -> None:
        if (network := self._networks.pop(occupant, None)) is not None:
            del self._progressed[occupant]
            self._shares[network] -= 1
            if not self._shares[network]:
                del self._shares[network]

    def victim_for(self, peer: str) -> Occupant | None:
        """Return the connection to close to make room for `peer`, or None if all have as good a claim.

        Only addresses with over half as many slots as the largest occupant lose one. Of those, the idlest
        connection goes whose address has at least two more than `peer`'s, or that has stalled and whose
        address has no fewer. One that is waiting for the server goes only as a last resort.
        """
        own, largest = self._shares[network_of(peer)], max(self._shares.values(), default=0)
        stalled_before = self._clock() - self._stalled_after
        last_resort = None
        for occupant, progressed in self._progressed.items():
            stalled = progressed <= stalled_before
            if not stalled and largest <= own + 1:
                break
            share = self._shares[self._networks[occupant]]
            if 2 * share <= largest:  # its address is not among the largest occupants
                continue
            unfair = share > own + 1
            if not occupant.awaits_server and (unfair or (stalled and share >= own)):
                return occupant
            if unfair and last_resort is None:
                last_resort = occupant
        return last_resort
