"""Callers and documents for tests that use the actions directly."""

from ippserver.actions.rights.requester import Caller, ClientInfo
from ippserver.auth.login import Login
from ippserver.model.attributes.definitions import OPERATION
from ippserver.model.codes import Role
from ippserver.model.uris import BaseUrl

CLIENT = ClientInfo(BaseUrl("localhost", 631), "", "192.0.2.7", encrypted=True)


def account(name, role=Role.USER):
    return Caller(CLIENT._replace(login=Login(name, role, False, "digest")))


def claiming(name, guest_name=""):
    return Caller(CLIENT, OPERATION["requesting-user-name"].of(name), guest_name)


async def pieces_of(data, size=50_000):
    for start in range(0, len(data), size):
        yield data[start : start + size]
