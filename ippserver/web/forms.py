"""Reads a posted form. A file is not held in memory, so it must be the form's last field."""

import re
from collections.abc import AsyncIterator
from urllib.parse import parse_qs

from ..model.codes import Status
from ..model.errors import IppError, bad_request
from .request import BrowserRequest, Pieces

TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")
_MOST_OCTETS, _MOST_FIELDS = 256 * 1024, 4000
_TOO_MANY_FIELDS = f"the form has more than {_MOST_FIELDS} fields"
_BOUNDARY = re.compile(r';\s*boundary="?([0-9A-Za-z\'()+_,./:=?-]{1,70})', re.IGNORECASE)
_PARAMETER = re.compile(r';\s*(name|filename)="([^"]*)"')


class Form:
    def __init__(self, pieces: AsyncIterator[bytes]) -> None:
        self.fields: dict[str, list[str]] = {}
        self.file_name: str | None = None
        self._pieces = pieces
        self._buffer = b""
        self._room = _MOST_OCTETS
        self._delimiter = b""

    @classmethod
    async def read(cls, browser: BrowserRequest) -> "Form":
        """Up to the start of its file. Raises IppError unless it comes from one of our own pages."""
        browser.check_source()
        form = cls(browser.body())
        if browser.request.content_type == TYPES[0]:
            await form._read_encoded()
        else:
            await form._read_parts(browser.request.headers["Content-Type"])
        browser.check_token(form.fields)
        return form

    def one(self, name: str) -> str:
        return self.fields.get(name, [""])[0]

    async def file(self) -> Pieces:
        """Raises rather than end early."""
        async for piece in self._until(self._delimiter):
            yield piece
        while len(self._buffer) < 2:
            await self._more()
        if not self._buffer.startswith(b"--"):
            raise bad_request("the file must be the last field of the form")
        async for piece in self._pieces:
            self._spend(piece)

    async def _read_encoded(self) -> None:
        whole = b"".join([self._spend(piece) async for piece in self._pieces])
        try:
            self.fields = parse_qs(whole.decode(errors="replace"), True, max_num_fields=_MOST_FIELDS)
        except ValueError:
            raise bad_request(_TOO_MANY_FIELDS) from None

    async def _read_parts(self, content_type: str) -> None:
        """RFC 7578."""
        if not (boundary := _BOUNDARY.search(content_type)):
            raise bad_request("the form's Content-Type has no boundary")
        self._buffer, self._delimiter = b"\r\n", f"\r\n--{boundary[1]}".encode()
        await self._text_until(self._delimiter)
        count = 0
        while not (await self._text_until(b"\r\n")).startswith("--"):
            if (count := count + 1) > _MOST_FIELDS:
                raise bad_request(_TOO_MANY_FIELDS)
            part = dict(_PARAMETER.findall(await self._text_until(b"\r\n\r\n")))
            if "filename" in part:
                self.file_name = part["filename"].replace("%22", '"')
                return
            self.fields.setdefault(part.get("name", ""), []).append(await self._text_until(self._delimiter))

    async def _text_until(self, mark: bytes) -> str:
        self._spend(mark)
        return b"".join([self._spend(piece) async for piece in self._until(mark)]).decode(errors="replace")

    async def _until(self, mark: bytes) -> Pieces:
        while (at := self._buffer.find(mark)) < 0:
            piece, self._buffer = self._buffer[: -len(mark)], self._buffer[-len(mark) :]
            if piece:
                yield piece
            await self._more()
        piece, self._buffer = self._buffer[:at], self._buffer[at + len(mark) :]
        if piece:
            yield piece

    async def _more(self) -> None:
        if not (piece := await anext(self._pieces, b"")):
            raise bad_request("the form was cut short")
        self._buffer += piece

    def _spend(self, piece: bytes) -> bytes:
        self._room -= len(piece)
        if self._room < 0:
            raise IppError(Status.REQUEST_ENTITY_TOO_LARGE, f"the form is over {_MOST_OCTETS >> 10} KiB")
        return piece
