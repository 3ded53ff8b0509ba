"""This module retrieves a file over FTP, passively and in binary (RFC 959, with EPSV from RFC 2428)."""

import re
from collections.abc import AsyncGenerator
from contextlib import aclosing, closing
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from ..model.limits import Limits
from .connections import Connection, Dialer, within
from .errors import OriginError
from .uris import Location, malformed

_ANONYMOUS = (b"anonymous", b"anonymous@")
_MOST_REPLY_OCTETS = 64 * 1024

_REPLY_LINE = re.compile(rb"([1-5][0-9][0-9])(?:([ -]).*)?")
_EXTENDED_PORT = re.compile(rb"\(([!-~])\1\1([0-9]{1,5})\1\)")
_PASSIVE_PORT = re.compile(rb"(?:[0-9]{1,3}, ?){4}([0-9]{1,3}), ?([0-9]{1,3})")
_TYPE_CODE = re.compile(r";type=[ai]$", re.IGNORECASE)
# The control connection is Telnet: a line ending starts another command, and so does 0xFF.
_NOT_TEXT = re.compile(rb"[\x00-\x1f\x7f\xff]")


class _Reply(NamedTuple):
    """A reply is the server's answer to one command. Of several lines, only the last is kept."""

    code: int
    last_line: bytes

    def expect(self, step: str, *codes: int) -> "_Reply":
        if self.code not in codes:
            raise OriginError(f"the server answered {self.code} to {step}", self.code)
        return self


class _Control:
    """The control connection carries commands and their replies."""

    def __init__(self, connection: Connection, timeout: float) -> None:
        self._connection = connection
        self._timeout = timeout

    async def command(self, *words: bytes) -> _Reply:
        self._connection.send(b" ".join(words) + b"\r\n")
        return await self.reply()

    async def reply(self) -> _Reply:
        async with within(self._timeout, "a reply"):
            line = await self._connection.line()
            if not (first := _REPLY_LINE.fullmatch(line)):
                raise OriginError("the server does not speak FTP")
            octets = 0
            while first[2] == b"-" and line[:4].rstrip(b" ") != first[1]:
                line = await self._connection.line()
                octets += len(line) + 1
                if octets > _MOST_REPLY_OCTETS:
                    raise OriginError("the server's reply is too long")
        return _Reply(int(first[1]), line)


async def retrieve(location: Location, dialer: Dialer, limits: Limits) -> AsyncGenerator[bytes, None]:
    """Log in and yield the file. Raises OriginError unless the server confirms that it is whole."""
    # The first slash only separates: the path starts at the login folder.
    path = unquote_to_bytes(_TYPE_CODE.sub("", location.path[1:]))
    user, password = location.credentials or _ANONYMOUS
    if _NOT_TEXT.search(path + user + password):
        raise malformed("its path or credentials have a control character")
    if not path:
        raise malformed("it names no file")

    with closing(await dialer.connect(location.host, location.port)) as connection:
        control = _Control(connection, limits.request_silence)
        await _log_in(control, user, password)
        (await control.command(b"TYPE", b"I")).expect("TYPE I", 200)
        port = await _passive_port(control)
        with closing(await dialer.connect_to_same_address(connection, port)) as data:
            (await control.command(b"RETR", path)).expect("RETR", 125, 150)
            async with aclosing(data.pieces(limits.document_silence)) as pieces:
                async for piece in pieces:
                    yield piece
        # The data connection ends alike whether or not the file is whole.
        (await control.reply()).expect("the transfer", 226)
        connection.send(b"QUIT\r\n")


async def _log_in(control: _Control, user: bytes, password: bytes) -> None:
    greeting = await control.reply()
    if greeting.code == 120:  # "ready in a while"
        greeting = await control.reply()
    greeting.expect("the connection", 220)
    reply = await control.command(b"USER", user)
    if reply.code == 331:
        reply = await control.command(b"PASS", password)
    reply.expect("the login", 230, 202)


async def _passive_port(control: _Control) -> int:
    """Ask for the data connection's port. The address that PASV gives is ignored: it could be any host."""
    reply = await control.command(b"EPSV")
    if reply.code == 229:
        found = _EXTENDED_PORT.search(reply.last_line)
        port = int(found[2]) if found else 0
    else:
        found = _PASSIVE_PORT.search((await control.command(b"PASV")).expect("PASV", 227).last_line)
        port = int(found[1]) * 256 + int(found[2]) if found else 0
    if not 0 < port <= 0xFFFF:
        raise OriginError("the server named no valid port for the data")
    return port
