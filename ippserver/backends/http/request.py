"""The POST of one document has the job's attributes, and a body that is streamed from the spool."""

import logging
import os
import re
import secrets
from collections.abc import Awaitable, Callable
from urllib.parse import quote

from aiohttp import Payload
from aiohttp.abc import AbstractStreamWriter

from ..common.attribute_texts import attribute_texts
from ..common.file_names import name_choices
from ..common.streams import reading
from ..interface import Job
from .target import HttpTarget

_HEADER_OCTETS = 6 << 10  # servers commonly refuse a request head over 8 KiB
_PIECE_OCTETS = 64 << 10
_ATTRIBUTE_NAME = re.compile(r"[a-z][a-z0-9._-]*")
_PLAIN_IN_HEADER = '/:,;=@"{}[]'

_log = logging.getLogger("ippserver.backends.http_request")  # as released: the JSON log shows it


class Post(Payload):
    """A Post is the body of one request, with the headers that go with it.

    `unsent` counts down the body. `spool_error` is what the spool raised, which aiohttp would hide.
    """

    def __init__(self, target: HttpTarget, job: Job, number: int, on_progress: Callable[[], None]) -> None:
        self._document = job.documents[number - 1]
        self._on_progress = on_progress
        self._before = self._after = b""
        self.spool_error: Exception | None = None
        self.request_headers = [*target.headers, ("Idempotency-Key", f'"{job.key}-{number}"')]
        kind = self._document.format
        if not re.fullmatch(r"[ -~]+", kind):
            kind = "application/octet-stream"
        texts = {
            name: text
            for name, text in attribute_texts(job, number).items()
            if _ATTRIBUTE_NAME.fullmatch(name)
        }
        if target.field is None:
            self.request_headers += _as_headers(job, texts)
        else:
            boundary = secrets.token_hex(16)  # a client that could guess it could add fields
            file_name = os.fsencode(name_choices(job)[0].documents[number - 1]).decode()
            fields = [*(target.form_field(name, text) for name, text in texts.items()), *target.form]
            part = f'--{boundary}\r\nContent-Disposition: form-data; name="'
            before = "".join(f'{part}{name}"\r\n\r\n{text}\r\n' for name, text in fields)
            before += f'{part}{target.field}"; filename="{file_name}"\r\nContent-Type: {kind}\r\n\r\n'
            self._before = before.encode(errors="surrogateescape")
            self._after = f"\r\n--{boundary}--\r\n".encode()
            kind = f"multipart/form-data; boundary={boundary}"
        super().__init__(None, content_type=kind)
        self._size = self.unsent = len(self._before) + self._document.size + len(self._after)

    async def write(self, writer: AbstractStreamWriter) -> None:
        try:
            await self._write(writer, self._before)
            async with reading(self._document) as chunks:
                while (chunk := await self._read(anext(chunks, None))) is not None:
                    await self._write(writer, chunk)
            await self._write(writer, self._after)
        except BaseException:
            # aiohttp would close it in order, and so wait for ever on a receiver that does not read.
            if transport := getattr(writer, "transport", None):
                transport.abort()
            raise

    def decode(self, encoding: str = "utf-8", errors: str = "strict") -> str:
        raise TypeError("a streamed document is not text")

    async def _read(self, chunk: Awaitable[bytes | None]) -> bytes | None:
        try:
            return await chunk
        except Exception as error:
            self.spool_error = error
            raise

    async def _write(self, writer: AbstractStreamWriter, data: bytes) -> None:
        for start in range(0, len(data), _PIECE_OCTETS):
            piece = data[start : start + _PIECE_OCTETS]
            self.unsent -= len(piece)
            await writer.write(piece)
            self._on_progress()


def _as_headers(job: Job, texts: dict[str, str]) -> list[tuple[str, str]]:
    """Return as many of the attributes as fit, as IPP-* headers."""
    headers, room = [], _HEADER_OCTETS
    for name, text in texts.items():
        header = (f"IPP-{name.title()}", quote(text, safe=_PLAIN_IN_HEADER))
        if (size := len(": ".join(header)) + 2) <= room:
            headers.append(header)
            room -= size
    if left_out := len(texts) - len(headers):
        _log.warning("job %d: %d attributes do not fit in the request's headers", job.id, left_out)
    return headers
