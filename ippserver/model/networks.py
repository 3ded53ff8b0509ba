"""This module decides what counts as one client address, wherever something is limited for each."""

import ipaddress
from functools import lru_cache


@lru_cache(maxsize=1024)
def network_of(peer: str) -> str:
    """Return an IPv4 address as it is, and an IPv6 one as its /64, in which a host can pick any."""
    try:
        address = ipaddress.ip_address(peer)
    except ValueError:
        return peer
    if isinstance(address, ipaddress.IPv4Address):
        return peer
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
