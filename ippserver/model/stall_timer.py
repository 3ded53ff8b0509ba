"""How much longer a sender is waited for."""

STRIDE = 256  # octets; fewer count as silence, or a sender could keep its place for ever by dripping them


class StallTimer:
    """Only the time spent waiting for the sender runs it down, not the time that the receiver takes."""

    __slots__ = ("_renewed_at", "_waited")

    def __init__(self) -> None:
        self._renewed_at = 0
        self._waited = 0.0

    def left(self, silence: float, received: int) -> float:
        """`received` is all the octets so far."""
        if received >= self._renewed_at + STRIDE:
            self._renewed_at, self._waited = received, 0.0
        return silence - self._waited

    def spend(self, seconds: float) -> None:
        self._waited += seconds
