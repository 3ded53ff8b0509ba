"""Handles Get-Notifications (RFC 3996 section 5)."""

import asyncio
from itertools import chain, repeat

from ...model.attributes.values import encoded, tagged
from ...model.codes import Status
from ...model.errors import IppError
from ...wire import Tag
from ..request.context import RequestContext, Result
from ..response.event_attributes import event_group

_IN_A_TURN = 50  # then other requests are served


async def get_notifications(request: RequestContext) -> Result:
    attributes, lookup = request.attributes, request.actions.lookup
    lowest = chain(attributes.all("notify-sequence-numbers"), repeat(1))
    wanted = list(zip(attributes.all("notify-subscription-ids"), lowest, strict=False))
    wait_until = request.body.wait_for_close if attributes.one("notify-wait") else None
    interval = _integer("notify-get-interval", int(lookup.limits.event_life))
    try:
        found = await request.actions.notifications.poll(request.caller, request.scope, wanted, wait_until)
    except IppError as error:
        if error.status not in (Status.BUSY, Status.TEMPORARY_ERROR):
            raise
        return Result(refusal=error, attributes=[interval])  # it says when to try again

    all_complete = len(found.complete) == len(found.subscriptions)
    groups = []
    for count, event in enumerate(found.events, 1):
        groups.append(event_group(request, found.requester, event))
        if found.complete and not all_complete:
            status = Status.OK_EVENTS_COMPLETE if event.subscription.id in found.complete else Status.OK
            groups.append(encoded("notify-status-code", tagged(Tag.ENUM, [status])))
        if count % _IN_A_TURN == 0:
            await asyncio.sleep(0)

    first = found.events[0].subscription if found.events else found.subscriptions[0]
    up_time = _integer("printer-up-time", request.presenter.up_time(lookup.clock))
    return Result(
        groups,
        status=Status.OK_EVENTS_COMPLETE if all_complete else Status.OK,
        attributes=[up_time] if all_complete else [up_time, interval],
        charset=first.attributes.one("notify-charset"),
    )


def _integer(name: str, number: int) -> bytes:
    return encoded(name, tagged(Tag.INTEGER, [number]))
