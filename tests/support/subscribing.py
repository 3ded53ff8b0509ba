"""Subscriptions and their events, as a client asks for them."""

import time

from ippserver.model.clock import Clock
from ippserver.model.codes import Operation as Op
from ippserver.wire import GroupTag

SUBSCRIPTION, EVENT = GroupTag.SUBSCRIPTION, GroupTag.EVENT_NOTIFICATION


def template(*events, **more):
    """A subscription group. `more` are its notify-xxx attributes, as `user_data=b"x"`."""
    given = {"pull_method": "ippget", "events": list(events) or None, **more}
    return SUBSCRIPTION, {f"notify-{key.replace('_', '-')}": value for key, value in given.items()}


def create(client, *groups, job_id=None):
    code = Op.CREATE_JOB_SUBSCRIPTIONS if job_id else Op.CREATE_PRINTER_SUBSCRIPTIONS
    return client.send(code, operation={"notify-job-id": job_id}, groups=groups)


def made(reply):
    return reply.ok().group(SUBSCRIPTION)["notify-subscription-id"]


def subscribe(client, *events, job_id=None, **more):
    return made(create(client, template(*events, **more), job_id=job_id))


def on(client, code, subscription_id, **request):
    operation = {"notify-subscription-id": subscription_id, **request.pop("operation", {})}
    return client.send(code, operation=operation, **request)


def described(client, subscription_id):
    return on(client, Op.GET_SUBSCRIPTION_ATTRIBUTES, subscription_id).ok().group(SUBSCRIPTION)


def listed(client, **operation):
    operation = {key.replace("_", "-"): value for key, value in operation.items()}
    groups = client.send(Op.GET_SUBSCRIPTIONS, operation=operation).ok().groups(SUBSCRIPTION)
    return [group["notify-subscription-id"] for group in groups]


def asking(ids, since=None, wait=None):
    return {"notify-subscription-ids": ids, "notify-sequence-numbers": since, "notify-wait": wait}


def poll(client, ids, since=None, wait=None):
    return client.send(Op.GET_NOTIFICATIONS, operation=asking(ids, since, wait))


def events(client, ids, *names, since=None):
    """Fetch the subscriptions' events.

    They come whole, or as the values of `names` in each: one bare, several as a tuple.
    """
    groups = poll(client, ids, since).ok().groups(EVENT)
    if len(names) == 1:
        return [group.get(names[0]) for group in groups]
    return [tuple(map(group.get, names)) for group in groups] if names else groups


class Hurry:
    """This puts clocks forward with `skip`, for servers that start in this process after it is made."""

    def __init__(self, monkeypatch):
        self._ahead = 0
        monkeypatch.setattr("ippserver.server.Clock", self._clock)

    def _clock(self, *_):
        return Clock(lambda: time.time() + self._ahead, lambda: time.monotonic() + self._ahead)

    def skip(self, seconds):
        self._ahead += seconds
