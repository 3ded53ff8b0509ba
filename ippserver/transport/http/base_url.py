"""The address that a client dialled."""

import re
from functools import lru_cache
from typing import cast

from aiohttp import web

from ...model.uris import Site
from ..sockets import unmapped
from .connection import Connection

_AUTHORITY = re.compile(
    r"(?:(?P<name>[A-Za-z0-9._~-]{1,253})|\[(?:v1\.)?(?P<address>[0-9A-Fa-f]{0,4}:[0-9A-Fa-f:.]{1,44})"
    r"(?:(?:%25|%|\+)(?P<zone>[\w.-]{1,32}))?\])(?::(?P<port>\d{0,5}))?",
    re.ASCII,
)
_ABSOLUTE = re.compile(r"[A-Za-z]+://(?:[^/?#]*@)?([^/?#]*)")


def site_of(request: web.BaseRequest) -> Site:
    site = _dialled(request)
    return site._replace(secure=True) if cast(Connection, request.protocol).is_ipps else site


def _dialled(request: web.BaseRequest) -> Site:
    """An absolute request target outranks Host (RFC 9112 section 3.2.2); the socket stands in for both."""
    absolute = _ABSOLUTE.match(request.raw_path)
    if site := read_site(absolute[1] if absolute else request.headers.get("Host", "")):
        return site
    host, port = (request.get_extra_info("sockname") or ("localhost", None))[:2]
    host = unmapped(host)
    return read_site(f"[{host}]:{port}") or Site(host, port)  # only IPv6 reads in brackets


@lru_cache(maxsize=256)
def read_site(authority: str) -> Site | None:
    found = _AUTHORITY.fullmatch(authority)
    if not found or (port := int(found["port"] or 0)) > 65535:
        return None
    # The form of a zone that libcups reads.
    literal = f"[v1.{found['address']}+{found['zone']}]" if found["zone"] else f"[{found['address']}]"
    return Site(found["name"] or literal, port or None)
