"""Holds what the groups of actions share."""

from ..queue.system import System
from .rights.guard import Guard


class ActionGroup:
    """An ActionGroup asks the Guard for the right, and then the System for the change."""

    def __init__(self, system: System, guard: Guard) -> None:
        self._system = system
        self._lookup = system.lookup
        self._guard = guard
