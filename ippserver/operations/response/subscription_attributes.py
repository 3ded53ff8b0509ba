"""Encodes Subscription groups: those that answer a template, and those that describe a Subscription."""

import asyncio
from collections.abc import Sequence

from ...actions.descriptions.subscription import SubscriptionView, describe_subscription
from ...actions.subscriptions import SubscriptionResult
from ...model.attributes.values import Values, encoded, tagged
from ...model.codes import Status
from ...model.errors import Fault, explain
from ...model.subscriptions.subscription import Subscription
from ...model.subscriptions.template import LEASE
from ...wire import Attribute, Tag
from ..request.context import RequestContext, Result
from .encoding import SUBSCRIPTION_GROUP, encode_echoed

_IN_A_TURN = 50  # then other requests are served


def with_subscriptions(
    groups: list[bytes],
    ignored: Sequence[Fault],
    results: Sequence[SubscriptionResult],
    if_none_made: Status = Status.OK_IGNORED_SUBSCRIPTIONS,
) -> Result:
    """Make a Result of these groups and one more for each template (RFC 3995 section 5.2)."""
    if not results:
        return Result(groups, ignored)
    shortages = [outcome for _, outcome in reversed(results) if isinstance(outcome, str)]
    remarks = [*shortages, explain(fault for template, _ in results for fault in template.faults)]
    made = sum(isinstance(outcome, Subscription) for _, outcome in results)
    status = Status.OK if made == len(results) else Status.OK_IGNORED_SUBSCRIPTIONS if made else if_none_made
    message = "; ".join(filter(None, dict.fromkeys(remarks)))
    return Result([*groups, *map(_result_group, results)], ignored, status, message)


def _result_group(result: SubscriptionResult) -> bytes:
    template, outcome = result
    returned: dict[str, Values] = {}
    for fault in template.faults:
        name, values = fault.returned.name, fault.returned.values
        returned[name] = returned.get(name, ()) + values
    returned.pop("notify-subscription-id", None)  # it would say that one was made
    returned.pop("notify-status-code", None)
    status = Status.TOO_MANY_SUBSCRIPTIONS if isinstance(outcome, str) else template.status
    if isinstance(outcome, Subscription) and outcome.id:
        returned["notify-subscription-id"] = tagged(Tag.INTEGER, [outcome.id])
        if outcome.lease:
            returned[LEASE] = tagged(Tag.INTEGER, [outcome.lease])
    if status != Status.OK:
        returned["notify-status-code"] = tagged(Tag.ENUM, [status])
    return SUBSCRIPTION_GROUP + encode_echoed(Attribute(*one) for one in returned.items())


async def subscription_groups(
    request: RequestContext, views: Sequence[SubscriptionView], names: Sequence[str]
) -> list[bytes]:
    groups = []
    for count, view in enumerate(views, 1):
        values = describe_subscription(request.actions.lookup.clock, request.presenter, view)
        groups.append(
            SUBSCRIPTION_GROUP + b"".join([encoded(name, values[name]) for name in names if name in values])
        )
        if count % _IN_A_TURN == 0:
            await asyncio.sleep(0)
    return groups
