"""The requests of pycups 2.0.1's createSubscription and getNotifications, rebuilt from a run of it."""

from ippserver.model.codes import Operation, Status
from tests.support.subscribing import EVENT, asking, made, template

WHOLE_SERVER = {"printer-uri": "/"}


def test_pycups_subscribes_to_all_events_and_gets_them(server):
    tag, group = template("all", charset="utf-8")
    reply = server.client().send(
        Operation.CREATE_PRINTER_SUBSCRIPTIONS,
        path="/",
        operation=WHOLE_SERVER,
        groups=[(tag, group | {"requesting-user-name": "ada"})],
    )
    assert (reply.status, reply.status_message) == (Status.OK, "")
    server.client().create_job()

    def poll_as(user):
        operation = WHOLE_SERVER | asking(made(reply))
        return server.client(user=user).send(Operation.GET_NOTIFICATIONS, path="/", operation=operation)

    assert [event["notify-subscribed-event"] for event in poll_as("ada").ok().groups(EVENT)] == [
        "job-created"
    ]
    assert poll_as("eve").http_status == 401
