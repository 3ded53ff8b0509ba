"""This module finds the address by which a client reached the server, for the URIs in replies."""

import re
from functools import lru_cache
from typing import cast

from aiohttp import web

from ...model.uris import BaseUrl
from ..sockets import unmapped
from .connection import Connection

_AUTHORITY = re.compile(
    r"(?:(?P<name>[A-Za-z0-9._~-]{1,253})|\[(?:v1\.)?(?P<address>[0-9A-Fa-f]{0,4}:[0-9A-Fa-f:.]{1,44})"
    r"(?:(?:%25|%|\+)(?P<zone>[\w.-]{1,32}))?\])(?::(?P<port>\d{0,5}))?",
    re.ASCII,
)
_ABSOLUTE = re.compile(r"[A-Za-z]+://(?:[^/?#]*@)?([^/?#]*)")


def base_url_of(request: web.BaseRequest) -> BaseUrl:
    base_url = _dialled(request)
    return base_url._replace(secure=True) if cast(Connection, request.protocol).is_ipps else base_url


def _dialled(request: web.BaseRequest) -> BaseUrl:
    """Return the host and port that the client named, or else those of the socket.

    An absolute request target outranks Host (RFC 9112 section 3.2.2).
    """
    absolute = _ABSOLUTE.match(request.raw_path)
    if base_url := read_base_url(absolute[1] if absolute else request.headers.get("Host", "")):
        return base_url
    host, port = (request.get_extra_info("sockname") or ("localhost", None))[:2]
    host = unmapped(host)
    return read_base_url(f"[{host}]:{port}") or BaseUrl(host, port)  # only an IPv6 address parses in brackets


@lru_cache(maxsize=256)
def read_base_url(authority: str) -> BaseUrl | None:
    """Parse a host with an optional port. Returns None if it is not valid."""
    found = _AUTHORITY.fullmatch(authority)
    if not found or (port := int(found["port"] or 0)) > 65535:
        return None
    # The form of a zone that libcups reads.
    literal = f"[v1.{found['address']}+{found['zone']}]" if found["zone"] else f"[{found['address']}]"
    return BaseUrl(found["name"] or literal, port or None)
