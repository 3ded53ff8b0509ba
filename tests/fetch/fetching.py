from ipaddress import ip_network

import pytest

from ippserver.fetch import AccessError, Fetcher
from ippserver.model.codes import Status
from ippserver.model.limits import Limits


def fetcher(allow=("127.0.0.1/32",), **limits):
    return Fetcher([ip_network(network) for network in allow], Limits(**limits))


async def fetched(uri, **options):
    pieces = [piece async for piece in fetcher(**options).fetch(uri)]
    assert all(pieces)
    return b"".join(pieces)


async def failure(uri, **options):
    with pytest.raises(AccessError) as raised:
        await fetched(uri, **options)
    assert raised.value.status == Status.DOCUMENT_ACCESS_ERROR
    return raised.value
