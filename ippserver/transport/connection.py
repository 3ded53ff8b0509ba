"""One HTTP connection. aiohttp does the work; this mends what it leaves to time-outs and tracebacks."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any

from aiohttp import StreamReader, web
from aiohttp.http import HttpProcessingError, RawRequestMessage

log = logging.getLogger("ippserver")


class BodyError(Exception):
    """The request's body will never be whole."""


class Connection(web.RequestHandler):
    def __init__(self, server: web.Server, on_close: Callable[[], None], **options: Any) -> None:
        options |= {"access_log": None, "auto_decompress": False}
        super().__init__(server, loop=asyncio.get_running_loop(), **options)
        self._on_close = on_close
        self._body: StreamReader | None = None

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        if self._messages:
            message, body = self._messages[-1]
            if isinstance(message, RawRequestMessage):
                self._body = body
            else:  # aiohttp queues its 400 behind a handler that would wait for the body for ever
                self._fail_body("its chunked encoding is broken")

    def eof_received(self) -> bool:  # type: ignore[override]
        """Scripts close their sending half and then wait for the reply."""
        self._fail_body("the client closed the connection before its end")
        if self.ssl_context is not None or not (self._request_in_progress or self._messages):
            return False
        self.close()
        return True

    def connection_lost(self, exc: BaseException | None) -> None:
        self._fail_body("the connection was lost before its end")
        super().connection_lost(exc)
        self._on_close()

    def _fail_body(self, cause: str) -> None:
        if self._body is not None and not self._body.is_eof() and self._body.exception() is None:
            self._body.set_exception(BodyError(f"the request is incomplete: {cause}"))

    def log_exception(self, *args: Any, **options: Any) -> None:
        error = options.get("exc_info")
        if isinstance(error, BodyError | HttpProcessingError | ConnectionError):
            log.debug("a request from %s was not valid HTTP: %r", self.peername, error)
        else:
            super().log_exception(*args, **options)
