"""aiohttp serves each HTTP connection.

This module handles the cases that it would leave to time-outs and tracebacks.
"""

from __future__ import annotations

import asyncio
import logging
import socket
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from aiohttp import StreamReader, web
from aiohttp.http import HttpProcessingError, RawRequestMessage

from ...model.stall_timer import STRIDE

log = logging.getLogger("ippserver")


class BodyError(Exception):
    """The request's body will never be whole."""

    def __init__(self, cause: str, status: HTTPStatus = HTTPStatus.BAD_REQUEST) -> None:
        super().__init__(f"the request is incomplete: {cause}")
        self.status = status


def closing_response(status: HTTPStatus, cause: str) -> bytes:
    """Return a whole HTTP response, for a connection that is closed with no request to answer."""
    retry = "Retry-After: 5\r\n" * (status == HTTPStatus.SERVICE_UNAVAILABLE)
    return (
        f"HTTP/1.1 {status.value} {status.phrase}\r\nServer: ippserver\r\nConnection: close\r\n{retry}"
        f"Content-Type: text/plain\r\nContent-Length: {len(cause) + 1}\r\n\r\n{cause}\n"
    ).encode("ascii")


class Connection(web.RequestHandler):
    """A Connection is aiohttp's protocol for one client, with time limits, eviction and upgrades to TLS.

    It fails a request's body with BodyError as soon as the body cannot be completed, and tells the listener
    when the client makes progress, closes or upgrades.
    """

    def __init__(
        self,
        server: web.Server,
        on_progress: Callable[[Connection], None],
        on_close: Callable[[Connection], None],
        on_upgrade: Callable[[socket.socket], None],
        **options: Any,
    ) -> None:
        options |= {"access_log": None, "auto_decompress": False}
        super().__init__(server, loop=asyncio.get_running_loop(), **options)
        self.is_ipps = False  # TLS from its first octet, not by an upgrade
        self.was_made = False
        self.ending = asyncio.Event()  # set when the client or the server is closing, to end a long poll
        self._on_progress = on_progress
        self._on_close = on_close
        self._on_upgrade = on_upgrade
        self._body: StreamReader | None = None
        self._answered = 0
        self._since_progress = 0  # octets
        self._within_head = False
        self._half_closed = False

    @property
    def _owes_reply(self) -> bool:
        return self._request_count > self._answered

    @property
    def awaits_server(self) -> bool:
        """Tell whether the client is waiting for the server.

        It then has nothing to send, or may not send, and has nothing to read.
        """
        if not self._owes_reply or self.writing_paused:
            return False
        return self._body is None or self._body.is_eof() or self._reading_paused

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.was_made = True
        super().connection_made(transport)

    def upgrade(self) -> bool:
        """Switch to TLS (RFC 2817), and return whether that could be begun.

        The socket goes to a new Connection, so that nothing sent in clear is taken as sent over TLS.
        """
        if self.transport is None or self.ssl_context or self.transport.get_write_buffer_size():
            return False
        try:
            taken = self.transport.get_extra_info("socket").dup()
        except OSError:  # no descriptor is free
            return False
        self.force_close()
        self._on_upgrade(taken)
        return True

    def data_received(self, data: bytes) -> None:
        between_bodies, earlier = self._body is None or self._body.is_eof(), self._request_count
        super().data_received(data)
        self._since_progress += len(data)
        if self._since_progress >= STRIDE:
            self._since_progress = 0
            self._on_progress(self)
        if self._request_count > earlier:
            self._within_head = False
            self._drop_target_hosts()
            message, body = self._messages[-1]
            if isinstance(message, RawRequestMessage):
                self._body = body
            else:  # aiohttp queues its 400 behind a handler that would wait for the body for ever
                self._fail_body("its chunked encoding is broken")
        elif between_bodies and not self._within_head and data.strip():
            self._within_head = True
            self._next_keepalive_close_time = self._loop.time() + self.keepalive_timeout

    def _drop_target_hosts(self) -> None:
        """Remove the host from absolute request targets.

        One that is not valid IDNA would end aiohttp's task. `base_url_of` reads the target as it was sent.
        """
        for index in range(len(self._messages)):
            message, body = self._messages[index]
            if isinstance(message, RawRequestMessage) and message.url.absolute:
                self._messages[index] = message._replace(url=message.url.relative()), body

    async def finish_response(
        self, request: web.BaseRequest, resp: web.StreamResponse, start_time: float | None
    ) -> tuple[web.StreamResponse, bool]:
        finished = await super().finish_response(request, resp, start_time)
        self._answered += 1
        self._on_progress(self)
        if self._half_closed and not self._owes_reply:
            self.close()
        return finished

    def eof_received(self) -> bool:  # type: ignore[override]
        """Fail any unfinished request, and stay open for the replies that are still owed.

        Scripts close their sending half and then wait for the replies.
        """
        self._half_closed = True
        self.ending.set()
        self._fail_body("the client closed the connection before its end")
        self._refuse_head(HTTPStatus.BAD_REQUEST, "the client closed the connection within the headers")
        return self._owes_reply and self.ssl_context is None

    def _process_keepalive(self) -> None:
        if self._loop.time() >= self._next_keepalive_close_time:
            cause = f"the headers took over {self.keepalive_timeout:g} seconds (limits.request-silence)"
            self._refuse_head(HTTPStatus.REQUEST_TIMEOUT, cause)
        super()._process_keepalive()

    def _refuse_head(self, status: HTTPStatus, cause: str) -> None:
        """Answer and close, if the client is in the middle of a request's headers and is owed no reply."""
        if self._within_head and not self._owes_reply and self.transport is not None:
            self.transport.write(closing_response(status, f"the request is incomplete: {cause}"))
            self.force_close()

    def stop(self) -> None:
        """Close because the server is stopping.

        A request that has arrived whole is still answered. aiohttp reads no more once it shuts down.
        """
        self.ending.set()
        self._fail_body("the server is stopping", HTTPStatus.SERVICE_UNAVAILABLE)
        if not self._owes_reply:
            self.force_close()

    def evict(self, cause: str) -> None:
        """Close at once, whatever is unsent. Only a client in the middle of a request is told why."""
        if self.transport is not None:
            sending = self._within_head or (self._owes_reply and not self.awaits_server)
            if sending and not self.transport.is_closing() and not self.transport.get_write_buffer_size():
                self.transport.write(closing_response(HTTPStatus.SERVICE_UNAVAILABLE, cause))
            self.transport.abort()
        self._fail_body(cause, HTTPStatus.SERVICE_UNAVAILABLE)
        self.force_close()

    def connection_lost(self, exc: BaseException | None) -> None:
        self.ending.set()
        self._fail_body("the connection was lost before its end")
        super().connection_lost(exc)
        if self.was_made:
            self._on_close(self)

    def _fail_body(self, cause: str, status: HTTPStatus = HTTPStatus.BAD_REQUEST) -> None:
        if self._body is not None and not self._body.is_eof() and self._body.exception() is None:
            self._body.set_exception(BodyError(cause, status))

    def log_exception(self, *args: Any, **options: Any) -> None:
        error = options.get("exc_info")
        if isinstance(error, BodyError | HttpProcessingError | ConnectionError):
            log.debug("a request from %s was not valid HTTP: %r", self.peername, error)
        else:
            super().log_exception(*args, **options)
