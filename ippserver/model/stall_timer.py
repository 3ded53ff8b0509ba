"""A stall timer ends the wait for a sender that has fallen silent, or nearly so."""

STRIDE = 256  # octets; fewer count as silence, or a sender could keep its place for ever by dripping them


class StallTimer:
    """A StallTimer tells how much longer a sender is waited for.

    Only the time spent waiting for the sender runs it down, not the time that the receiver takes.
    """

    __slots__ = ("_renewed_at", "_waited")

    def __init__(self) -> None:
        self._renewed_at = 0
        self._waited = 0.0

    def left(self, silence: float, received: int) -> float:
        """Return the seconds that remain of the allowed `silence`. `received` is all the octets so far."""
        if received >= self._renewed_at + STRIDE:
            self._renewed_at, self._waited = received, 0.0
        return silence - self._waited

    def spend(self, seconds: float) -> None:
        """Count time that was spent waiting for the sender."""
        self._waited += seconds
