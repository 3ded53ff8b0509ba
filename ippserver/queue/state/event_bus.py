"""The event bus tells the other parts of the server about each change that the Store has made."""

import logging
from collections.abc import Callable

from ...model.events import Event

log = logging.getLogger("ippserver")

Listener = Callable[[Event], None]


class EventBus:
    """An EventBus calls its listeners at once, in the order in which they were added."""

    def __init__(self) -> None:
        self._listeners: list[Listener] = []

    def listen(self, *listeners: Listener) -> None:
        self._listeners += listeners

    def stop_listening(self, listener: Listener) -> None:
        self._listeners.remove(listener)

    def publish(self, event: Event) -> None:
        for listener in self._listeners:
            try:
                listener(event)
            except Exception:  # the change is on disk, so it must be acknowledged whatever a listener does
                log.exception("a listener failed")
