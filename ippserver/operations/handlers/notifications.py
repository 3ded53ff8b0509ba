"""Get-Notifications (RFC 3996 section 5)."""

import asyncio
from contextlib import suppress
from itertools import chain, repeat

from ...model.attributes.values import encoded, tagged
from ...model.codes import Status
from ...model.subscriptions.subscription import Notification, quota_of
from ...queue.notifications.active_subscription import ActiveSubscription
from ...wire import Tag
from ..request.context import RequestContext
from ..request.subscription_access import open_printers, subscription_named
from ..response.event_attributes import event_group

_IN_A_TURN = 50  # then other requests are served
_MOST_IN_A_REPLY = 5000  # the client's next sequence numbers fetch the rest

_Asked = dict[ActiveSubscription, int]  # the lowest sequence number that is wanted of each
_Found = list[tuple[ActiveSubscription, int, Notification]]


async def get_notifications(request: RequestContext) -> list[bytes]:
    attributes = request.attributes
    lowest = chain(attributes.all("notify-sequence-numbers"), repeat(1))
    asked = {
        subscription_named(request, one): next(lowest) for one in attributes.all("notify-subscription-ids")
    }
    interval = _integer("notify-get-interval", int(request.system.limits.event_life))
    request.reply_attributes = [interval]  # a reply of server-error-busy needs it too
    if attributes.one("notify-wait") and not _has_news(request, asked):
        await _wait(request, asked)

    found = _found(request, asked, _MOST_IN_A_REPLY + 1)
    complete = {box for box in asked if box.complete and len(found) <= _MOST_IN_A_REPLY}
    await request.system.subscriptions.reserve(asked)
    groups = []
    for count, (box, number, notification) in enumerate(found[:_MOST_IN_A_REPLY], 1):
        groups.append(event_group(request, box, number, notification))
        if 0 < len(complete) < len(asked):
            status = Status.OK_EVENTS_COMPLETE if box in complete else Status.OK
            groups.append(encoded("notify-status-code", tagged(Tag.ENUM, [status])))
        if count % _IN_A_TURN == 0:
            await asyncio.sleep(0)

    request.charset = (found[0][0] if found else next(iter(asked))).subscription.attributes.one(
        "notify-charset"
    )
    request.reply_attributes = [_integer("printer-up-time", request.presenter.up_time(request.system.clock))]
    if len(complete) == len(asked):
        request.status = Status.OK_EVENTS_COMPLETE
    else:
        request.reply_attributes.append(interval)
    return groups


async def _wait(request: RequestContext, asked: _Asked) -> None:
    """A Printer may leave Event Wait Mode in its first response (section 5.2). This holds that one back."""
    quota = quota_of(request.requester.owner, request.client.peer)
    with request.system.notifier.waiting(list(asked), quota) as news, suppress(TimeoutError):
        parting = asyncio.ensure_future(request.parting())
        parting.add_done_callback(lambda _: news.set())
        try:
            async with asyncio.timeout(request.system.limits.notify_wait):
                while not (parting.done() or _has_news(request, asked)):
                    news.clear()
                    await news.wait()
        finally:
            parting.cancel()


def _has_news(request: RequestContext, asked: _Asked) -> bool:
    return all(box.complete for box in asked) or bool(_found(request, asked, 1))


def _found(request: RequestContext, asked: _Asked, enough: int) -> _Found:
    printers = open_printers(request)
    outlived = request.system.subscriptions.outlived
    found: _Found = []
    for box, lowest in asked.items():
        found += [
            (box, number, one)
            for number, one in box.since(lowest)
            if one.printer in printers and not outlived(one.at)
        ]
        if len(found) >= enough:
            break
    return found


def _integer(name: str, number: int) -> bytes:
    return encoded(name, tagged(Tag.INTEGER, [number]))
