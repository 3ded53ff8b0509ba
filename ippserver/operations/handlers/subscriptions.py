"""Reads, renews and cancels Subscriptions (RFC 3995 sections 11.2.4 to 11.2.7)."""

import asyncio
from collections.abc import Iterable
from math import ceil

from ...model.attributes.definitions import SUBSCRIPTION
from ...model.attributes.syntax import MAX
from ...model.attributes.values import Attributes, encoded
from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.ticket import unknown_attribute
from ...model.subscriptions.subscription import EVERY_PRINTER
from ...model.subscriptions.template import LEASE, granted_lease
from ...queue.notifications.active_subscription import ActiveSubscription
from ..request.context import RequestContext
from ..request.subscription_access import job_named, open_printers, subscription_named
from ..response.encoding import SUBSCRIPTION_GROUP
from ..response.requested_attributes import requested, selected

_ID = "notify-subscription-id"
_IN_A_TURN = 50  # then other requests are served


async def get_subscription_attributes(request: RequestContext) -> list[bytes]:
    return await _described(request, [subscription_named(request, request.attributes.one(_ID))], "all")


async def get_subscriptions(request: RequestContext) -> list[bytes]:
    subscriptions, attributes = request.system.subscriptions, request.attributes
    candidates: Iterable[ActiveSubscription]
    if job_id := attributes.one("notify-job-id"):
        candidates = subscriptions.per_job.get(job_named(request, job_id).id, ())
    else:
        printers = {EVERY_PRINTER, *open_printers(request)} if request.whole_server else {request.printer.key}
        candidates = (box for box in subscriptions.per_printer.values() if box.printer in printers)
    may_see = request.requester.owns if attributes.one("my-subscriptions") else request.requester.manages
    boxes = [box for box in candidates if box.committed and may_see(box.subscription)]
    return await _described(request, boxes[: attributes.one("limit")], _ID)


async def renew_subscription(request: RequestContext) -> list[bytes]:
    box = subscription_named(request, request.attributes.one(_ID))
    if job_id := box.subscription.job_id:
        raise IppError(
            Status.NOT_POSSIBLE, f"subscription {box.id} has no lease; it lasts as job {job_id} does"
        )
    asked = request.attributes.get(LEASE)  # where CUPS's clients put it
    for group in request.subscription_groups:
        asked = group.get(LEASE, asked)
        request.ignored += [unknown_attribute(name) for name in group if name != LEASE]
    lease, faults = granted_lease(asked, request.printer.notification_values)
    await request.system.subscriptions.renew(box, lease)
    if faults:
        request.status, request.message = faults[0].status, faults[0].explanation
    return [SUBSCRIPTION_GROUP + encoded(LEASE, SUBSCRIPTION[LEASE].of(lease))]


async def cancel_subscription(request: RequestContext) -> list[bytes]:
    await request.system.subscriptions.cancel(subscription_named(request, request.attributes.one(_ID)))
    return []


async def _described(request: RequestContext, boxes: list[ActiveSubscription], default: str) -> list[bytes]:
    asked = requested(request.attributes, SUBSCRIPTION, (default,))
    names, groups = selected(SUBSCRIPTION, asked, "subscription-description"), []
    for count, box in enumerate(boxes, 1):
        values = _values(request, box)
        groups.append(
            SUBSCRIPTION_GROUP + b"".join([encoded(name, values[name]) for name in names if name in values])
        )
        if count % _IN_A_TURN == 0:
            await asyncio.sleep(0)
    if "notify-sequence-number" in names:  # it may take a write, which a full disk refuses
        await request.system.subscriptions.reserve(boxes)
    return groups


def _values(request: RequestContext, box: ActiveSubscription) -> Attributes:
    subscription, clock = box.subscription, request.system.clock
    data = {_ID: box.id, "notify-sequence-number": box.sequence_number}
    if subscription.job_id:
        data["notify-job-id"] = subscription.job_id
    elif box.expires_at is not None:
        data[LEASE] = subscription.lease
        up_time = data["notify-printer-up-time"] = request.presenter.up_time(clock)
        data["notify-lease-expiration-time"] = min(up_time + ceil(box.expires_at - clock.steady()), MAX)
    return subscription.attributes | {name: SUBSCRIPTION[name].of(one) for name, one in data.items()}
