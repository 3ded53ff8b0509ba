"""The response to an IPP request that needs no header of its own, which is nearly every one."""

import time
from email.utils import formatdate
from functools import lru_cache

from aiohttp import HttpVersion11, web
from aiohttp.abc import AbstractStreamWriter

_WORTH_COPYING = 65_536  # to send the head and the body in one packet


class IppResponse(web.StreamResponse):
    """Writes its head itself: building one with `web.Response` costs more than most operations do."""

    def __init__(self, request: web.BaseRequest, body: bytes) -> None:
        self._request = request
        self._ipp_body = body
        self._keep_alive = request.keep_alive

    async def prepare(self, request: web.BaseRequest) -> AbstractStreamWriter:
        return request.writer

    async def write_eof(self, data: bytes = b"") -> None:
        head = _head(int(time.time()), self._keep_alive, self._request.version < HttpVersion11)
        body, write = self._ipp_body, self._request.writer.write
        if len(body) < _WORTH_COPYING:
            await write(b"%b%d\r\n\r\n%b" % (head, len(body), body))
        else:
            await write(b"%b%d\r\n\r\n" % (head, len(body)))
            await write(body)


@lru_cache(maxsize=8)
def _head(second: int, keep_alive: bool, old: bool) -> bytes:
    connection = "Connection: close\r\n" if not keep_alive else "Connection: keep-alive\r\n" if old else ""
    return (
        f"HTTP/1.{0 if old else 1} 200 OK\r\nDate: {formatdate(second, usegmt=True)}\r\nServer: ippserver\r\n"
        f"{connection}Cache-Control: no-cache\r\nContent-Type: application/ipp\r\nContent-Length: "
    ).encode()
