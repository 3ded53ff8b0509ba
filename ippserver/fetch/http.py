"""This module fetches a document with GET over HTTP/1.1 (RFC 9112), one request to a connection.

It does not use aiohttp's client, so that all schemes share one guarded way to connect, and a reset is told
from an end. Nor does it use h11, which takes about 1.4 times the CPU time for a body with a Content-Length,
refuses some whole documents (a space before a chunk extension, chunk lines that end in LF, no blank line
after the last chunk), and tells most flaws apart only in messages that quote the origin.
"""

import re
from base64 import b64encode
from collections.abc import AsyncGenerator
from contextlib import aclosing, closing
from dataclasses import replace
from http import HTTPStatus
from urllib.parse import urljoin

from ..model.errors import IppError
from ..model.limits import Limits
from .connections import Connection, Dialer, within
from .errors import OriginError
from .uris import Location, escaped, parse_uri

_MOST_REDIRECTS = 5
_MOST_HEAD_OCTETS = 128 * 1024
_MOST_INTERIM_RESPONSES = 10
_REDIRECTS = frozenset({301, 302, 303, 307, 308})
_WHOLE_DOCUMENT = frozenset({200, 203})

_STATUS_LINE = re.compile(rb"HTTP/1\.[0-9] ([1-5][0-9][0-9])(?: .*)?")
_FIELD_LINE = re.compile(rb"([!-9;-~]+):(.*)")
_CHUNK_LINE = re.compile(rb"([0-9A-Fa-f]{1,16})[ \t]*(?:;.*)?")
_LENGTH = re.compile(rb"[0-9]{1,19}")

_Fields = dict[bytes, list[bytes]]


async def get(location: Location, dialer: Dialer, limits: Limits) -> AsyncGenerator[bytes, None]:
    """Follow redirects and yield the document. Raises OriginError if it is refused or cut short."""
    for _ in range(1 + _MOST_REDIRECTS):
        tls = location.scheme == "https"
        with closing(await dialer.connect(location.host, location.port, tls=tls)) as connection:
            connection.send(_request(location))
            async with within(limits.request_silence, "a response"):
                status, fields = await _head(connection)
            if status in _REDIRECTS:
                location = _redirect_target(location, status, fields)
                continue
            if status not in _WHOLE_DOCUMENT:
                raise OriginError(f"the server answered {_with_phrase(status)}", status)
            async with aclosing(_body(connection, fields, limits.document_silence, tls)) as body:
                async for piece in body:
                    yield piece
            return
    raise OriginError(f"more than {_MOST_REDIRECTS} redirects", status)


def _request(location: Location) -> bytes:
    lines = [
        f"GET {location.path}{location.query} HTTP/1.1",
        f"Host: {location.authority}",
        "User-Agent: ippserver",
        "Accept: */*",
        "Accept-Encoding: identity",
        "Connection: close",
    ]
    if location.credentials:
        lines.append(f"Authorization: Basic {b64encode(b':'.join(location.credentials)).decode()}")
    return "\r\n".join([*lines, "", ""]).encode("ascii")


async def _head(connection: Connection) -> tuple[int, _Fields]:
    """Read the status and the header fields of the final response, skipping interim ones."""
    for _ in range(1 + _MOST_INTERIM_RESPONSES):
        if not (line := _STATUS_LINE.fullmatch(await connection.line())):
            raise OriginError("the server does not speak HTTP")
        status, fields = int(line[1]), await _fields(connection)
        if status >= HTTPStatus.OK:
            return status, fields
    raise OriginError("the server sent too many interim responses")


async def _fields(connection: Connection) -> _Fields:
    fields: _Fields = {}
    values: list[bytes] = []
    octets = 0
    while line := await connection.line():
        octets += len(line)
        if octets > _MOST_HEAD_OCTETS:
            raise OriginError("the server's header is too long")
        if values and line.startswith((b" ", b"\t")):  # a folded line (section 5.2)
            values[-1] = (values[-1] + b" " + line.strip()).strip()
        elif field := _FIELD_LINE.fullmatch(line):
            values = fields.setdefault(field[1].lower(), [])
            values.append(field[2].strip())
        else:
            raise OriginError("the server's header is malformed")
    return fields


def _redirect_target(source: Location, status: int, fields: _Fields) -> Location:
    """Return where a redirect leads. Credentials follow it only within their origin."""
    targets = set(fields.get(b"location", ()))
    if len(targets) != 1:
        raise OriginError("a redirect does not name one target", status)
    base = f"{source.scheme}://{source.authority}{source.path}{source.query}"
    try:
        target = parse_uri(urljoin(base, escaped(targets.pop().decode(errors="surrogateescape"))))
    except (IppError, ValueError):
        target = None
    if not target or target.scheme not in ("http", "https"):
        raise OriginError("a redirect does not lead to a valid http or https URI", status)
    if target.origin == source.origin and not target.credentials:
        return replace(target, credentials=source.credentials)
    return target


def _body(connection: Connection, fields: _Fields, silence: float, tls: bool) -> AsyncGenerator[bytes, None]:
    """Return the stream of the body, framed as section 6.3 says."""
    if set(_members(fields, b"content-encoding")) - {b"identity"}:
        raise OriginError("the server used a Content-Encoding that was not asked for")
    if codings := _members(fields, b"transfer-encoding"):
        if codings != [b"chunked"]:
            raise OriginError("the server used a Transfer-Encoding that was not asked for")
        return _chunks(connection, silence)
    if b"content-length" in fields:
        lengths = set(_members(fields, b"content-length"))
        if len(lengths) != 1 or not _LENGTH.fullmatch(length := lengths.pop()):
            raise OriginError("the server's Content-Length is malformed")
        return connection.pieces(silence, int(length))
    if tls:
        # Only a closure alert would show that it is whole (section 9.8), and asyncio does not report one.
        raise OriginError("the server sent neither a Content-Length nor chunks")
    return connection.pieces(silence)


async def _chunks(connection: Connection, silence: float) -> AsyncGenerator[bytes, None]:
    while True:
        async with connection.awaiting_document(silence):
            line = _CHUNK_LINE.fullmatch(await connection.line())
        if not line:
            raise OriginError("the server sent a malformed chunk")
        if not (size := int(line[1], 16)):
            return  # the document is whole (section 8), and trailers are of no use
        async with aclosing(connection.pieces(silence, size)) as chunk:
            async for piece in chunk:
                yield piece
        async with connection.awaiting_document(silence):
            if await connection.line():
                raise OriginError("the server sent a malformed chunk")


def _members(fields: _Fields, name: bytes) -> list[bytes]:
    """Return the members of a field that is a comma-separated list, in lower case."""
    members = b",".join(fields.get(name, ())).lower().split(b",")
    return [member.strip() for member in members if member.strip()]


def _with_phrase(status: int) -> str:
    try:
        return f"{status} {HTTPStatus(status).phrase}"
    except ValueError:
        return str(status)
