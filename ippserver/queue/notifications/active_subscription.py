"""While the server runs, each Subscription has some state that is kept in memory alone."""

import asyncio
from collections import deque
from collections.abc import Callable

from ...model.attributes.syntax import MAX
from ...model.subscriptions.subscription import Notification, Subscription


class ActiveSubscription:
    """An ActiveSubscription is a Subscription with its Notifications, and the requests that wait for them."""

    def __init__(self, subscription: Subscription, capacity: int) -> None:
        self.subscription = subscription
        self.id = subscription.id
        self.printer = subscription.printer  # a Per-Job Subscription follows its Job to another Printer
        self.matches = subscription.matches()
        self.count = 0  # of the Event Notifications so far; the last in `held` has this number
        self.held: deque[Notification] = deque(maxlen=capacity)
        self.waiters: set[asyncio.Event] = set()
        self.committed = False
        self.deleted = False
        self.expires_at: float | None = None  # by the steady clock
        self.job_ended_at: float | None = None

    @property
    def sequence_number(self) -> int:
        return _wrapped(self.count)

    @property
    def complete(self) -> bool:
        """Tell whether no more Events will come."""
        return self.deleted or self.job_ended_at is not None

    def post(self, notification: Notification) -> None:
        if notification.event in self.matches:
            self.count += 1
            self.held.append(notification)
            self.wake()

    def wake(self) -> None:
        for waiter in self.waiters:
            waiter.set()

    def since(self, lowest: int) -> list[tuple[int, Notification]]:
        """List the Notifications from this sequence number on, with their numbers, oldest first."""
        found = []
        for age, notification in enumerate(reversed(self.held)):
            if (number := _wrapped(self.count - age)) < lowest and self.count <= MAX:
                break
            if number >= lowest:
                found.append((number, notification))
        return found[::-1]

    def drop(self, outlived: Callable[[float], bool]) -> None:
        """Discard the Notifications that are too old to keep."""
        while self.held and outlived(self.held[0].at):
            self.held.popleft()


def _wrapped(count: int) -> int:
    return count % (MAX + 1)  # RFC 3995 section 5.4.2
