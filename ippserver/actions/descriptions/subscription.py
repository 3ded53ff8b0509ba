"""Gives a Subscription's attributes (RFC 3995 sections 5.3 and 5.4)."""

from math import ceil
from typing import NamedTuple

from ...model.attributes.definitions import SUBSCRIPTION
from ...model.attributes.syntax import MAX
from ...model.attributes.values import Attributes
from ...model.clock import Clock
from ...model.subscriptions.subscription import Subscription
from ...model.subscriptions.template import LEASE
from .presenter import Presenter


class SubscriptionView(NamedTuple):
    """A SubscriptionView is a Subscription as it stood when it was read."""

    subscription: Subscription
    sequence_number: int | None  # None: it was not asked for
    expires_at: float | None  # by the steady clock


def describe_subscription(clock: Clock, presenter: Presenter, view: SubscriptionView) -> Attributes:
    subscription = view.subscription
    data = {"notify-subscription-id": subscription.id}
    if view.sequence_number is not None:
        data["notify-sequence-number"] = view.sequence_number
    if subscription.job_id:
        data["notify-job-id"] = subscription.job_id
    elif view.expires_at is not None:
        data[LEASE] = subscription.lease
        up_time = data["notify-printer-up-time"] = presenter.up_time(clock)
        data["notify-lease-expiration-time"] = min(up_time + ceil(view.expires_at - clock.steady()), MAX)
    return subscription.attributes | {name: SUBSCRIPTION[name].of(one) for name, one in data.items()}
