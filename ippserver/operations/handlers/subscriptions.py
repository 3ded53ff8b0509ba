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
from ...queue.notifications.active_subscription import Mailbox
from ..request.context import Call
from ..request.subscription_access import job_named, open_printers, subscription_named
from ..response.encoding import SUBSCRIPTION_GROUP
from ..response.requested_attributes import requested, selected

_ID = "notify-subscription-id"
_IN_A_TURN = 50  # then other requests are served


async def get_subscription_attributes(call: Call) -> list[bytes]:
    return await _described(call, [subscription_named(call, call.attributes.one(_ID))], "all")


async def get_subscriptions(call: Call) -> list[bytes]:
    subscriptions, attributes = call.queue.subscriptions, call.attributes
    candidates: Iterable[Mailbox]
    if job_id := attributes.one("notify-job-id"):
        candidates = subscriptions.per_job.get(job_named(call, job_id).id, ())
    else:
        printers = {EVERY_PRINTER, *open_printers(call)} if call.whole_server else {call.printer.key}
        candidates = (box for box in subscriptions.per_printer.values() if box.printer in printers)
    may_see = call.requester.owns if attributes.one("my-subscriptions") else call.requester.manages
    boxes = [box for box in candidates if box.committed and may_see(box.subscription)]
    return await _described(call, boxes[: attributes.one("limit")], _ID)


async def renew_subscription(call: Call) -> list[bytes]:
    box = subscription_named(call, call.attributes.one(_ID))
    if job_id := box.subscription.job_id:
        raise IppError(
            Status.NOT_POSSIBLE, f"subscription {box.id} has no lease; it lasts as job {job_id} does"
        )
    asked = call.attributes.get(LEASE)  # where CUPS's clients put it
    for group in call.subscription_groups:
        asked = group.get(LEASE, asked)
        call.ignored += [unknown_attribute(name) for name in group if name != LEASE]
    lease, faults = granted_lease(asked, call.printer.notification_values)
    await call.queue.subscriptions.renew(box, lease)
    if faults:
        call.status, call.message = faults[0].status, faults[0].explanation
    return [SUBSCRIPTION_GROUP + encoded(LEASE, SUBSCRIPTION[LEASE].of(lease))]


async def cancel_subscription(call: Call) -> list[bytes]:
    await call.queue.subscriptions.cancel(subscription_named(call, call.attributes.one(_ID)))
    return []


async def _described(call: Call, boxes: list[Mailbox], default: str) -> list[bytes]:
    asked = requested(call.attributes, SUBSCRIPTION, (default,))
    names, groups = selected(SUBSCRIPTION, asked, "subscription-description"), []
    for count, box in enumerate(boxes, 1):
        values = _values(call, box)
        groups.append(
            SUBSCRIPTION_GROUP + b"".join([encoded(name, values[name]) for name in names if name in values])
        )
        if count % _IN_A_TURN == 0:
            await asyncio.sleep(0)
    if "notify-sequence-number" in names:  # it may take a write, which a full disk refuses
        await call.queue.subscriptions.reserve(boxes)
    return groups


def _values(call: Call, box: Mailbox) -> Attributes:
    subscription, clock = box.subscription, call.queue.clock
    data = {_ID: box.id, "notify-sequence-number": box.sequence_number}
    if subscription.job_id:
        data["notify-job-id"] = subscription.job_id
    elif box.expires_at is not None:
        data[LEASE] = subscription.lease
        up_time = data["notify-printer-up-time"] = call.view.up_time(clock)
        data["notify-lease-expiration-time"] = min(up_time + ceil(box.expires_at - clock.steady()), MAX)
    return subscription.attributes | {name: SUBSCRIPTION[name].of(one) for name, one in data.items()}
