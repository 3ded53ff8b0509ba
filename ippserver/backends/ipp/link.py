"""Carries one request to the device over HTTP (RFC 8010 section 4), on a connection of its own."""

import asyncio
import socket
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple

import aiohttp

from ..interface import Document, JobFailedError, OutputUnavailableError
from ..retry_after import retry_after
from ..socket_connection import cause_of, prepare_for_document
from ..streams import reading
from .address import Address
from .credentials import Credentials, UnanswerableError
from .trust import DistrustError, Trust

_MOST_OCTETS = 4 << 20
_CONNECT_SECONDS = 10
_ATTEMPTS = 4  # plain, with TLS, with credentials, with a fresh nonce
_HEADERS = {"Content-Type": "application/ipp", "Accept-Encoding": "identity", "User-Agent": "ippserver"}
_ADVICE: dict[int, str] = {
    HTTPStatus.FORBIDDEN: "let this host and account print at the device",
    HTTPStatus.NOT_FOUND: "check the output's path, which is often /ipp/print",
    HTTPStatus.UPGRADE_REQUIRED: "use ipps://",
}


class NoAnswerError(OutputUnavailableError):
    """The device may or may not have acted on the request."""


class RefusedError(OutputUnavailableError):
    """The device did not act on the request."""


class BadRequestError(RefusedError):
    """HTTP 400, which is how some old devices refuse a newer version of IPP."""


class Upload(NamedTuple):
    """`before_end` is awaited while the last octet is still held back."""

    document: Document
    before_end: Callable[[], Awaitable[None]]


class Link:
    def __init__(self, address: Address, state_dir: Callable[[], Path | None]) -> None:
        self.address = address
        self.credentials = Credentials(address.account)
        self._state_dir = state_dir
        self._secure = address.secure
        self._trust = Trust(address.ca)

    async def post(self, head: bytes, upload: Upload | None = None) -> bytes:
        """The body of the reply. An upload has no time limit: a printer out of paper stops reading."""
        device = self.address.printer_uri
        challenges = 0
        for _ in range(_ATTEMPTS):
            response, body = await self._exchange(_Body(head, upload))
            if response.status == HTTPStatus.OK:
                return body
            if response.status == HTTPStatus.UPGRADE_REQUIRED and not self._secure:
                self._secure = True  # on the same port, as RFC 7472 has it
            elif response.status == HTTPStatus.UNAUTHORIZED and challenges < 2:
                challenges += 1
                try:
                    self.credentials.hear(
                        response.headers.getall("WWW-Authenticate", ()), secure=self._secure
                    )
                except UnanswerableError as advice:
                    raise RefusedError(f"{device} asks for a password: {advice}", reason="other") from None
            else:
                break
        raise _refusal(device, response, upload)

    async def invite_challenge(self, head: bytes) -> None:
        """Send a request that needs an account, only to hear how to log in."""
        response, _ = await self._exchange(_Body(head, None))
        if response.status == HTTPStatus.UPGRADE_REQUIRED and not self._secure:
            self._secure = True
            await self.invite_challenge(head)
        elif response.status == HTTPStatus.UNAUTHORIZED:
            with suppress(UnanswerableError):  # a request that needs it will say so
                self.credentials.hear(response.headers.getall("WWW-Authenticate", ()), secure=self._secure)

    async def _exchange(self, body: "_Body") -> tuple[aiohttp.ClientResponse, bytes]:
        device = self.address.printer_uri
        try:
            async with asyncio.timeout(None if body.upload else self.address.reply_seconds):
                return await self._send(body)
        except DistrustError as error:
            raise RefusedError(f"{device} is not trusted: {error}", reason="other") from None
        except aiohttp.ClientConnectorCertificateError as error:
            cause = getattr(error.certificate_error, "verify_message", "it is not valid")
            message = f"{device} is not trusted: {cause}; check its certificate and the option 'ca'"
            raise RefusedError(message, reason="other") from None
        except aiohttp.ClientSSLError:
            raise RefusedError(f"cannot agree on TLS 1.2 or newer with {device}: check the port") from None
        except aiohttp.ClientConnectorError as error:
            cause = cause_of(error.os_error, "it cannot be reached")
            raise RefusedError(f"cannot connect to {device}: {cause}") from None
        except TimeoutError:
            raise NoAnswerError(f"{device} did not answer in time") from None
        except aiohttp.ClientResponseError:
            raise NoAnswerError(f"{device} does not answer in HTTP: check the port and the scheme") from None
        except (aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError):
            if body.failure:
                raise body.failure from None
            raise NoAnswerError(f"lost the connection to {device}") from None

    async def _send(self, body: "_Body") -> tuple[aiohttp.ClientResponse, bytes]:
        address = self.address
        check = await self._trust.check(self._state_dir()) if self._secure else True
        async with (
            aiohttp.ClientSession(
                connector=_Connector(ssl=check, force_close=True, socket_factory=body.new_socket),
                timeout=aiohttp.ClientTimeout(connect=_CONNECT_SECONDS),
                auto_decompress=False,
                trust_env=False,
            ) as session,
            session.post(
                f"{'https' if self._secure else 'http'}://{address.authority}{address.path}",
                data=body.chunks() if body.upload else body.head,
                headers={
                    **_HEADERS,
                    "Content-Length": str(body.size),
                    **self.credentials.headers(address.path),
                },
                allow_redirects=False,
            ) as response,
        ):
            reply = bytearray()
            async with asyncio.timeout(address.reply_seconds):
                while response.status == HTTPStatus.OK and (piece := await response.content.readany()):
                    reply += piece
                    if len(reply) > _MOST_OCTETS:
                        raise NoAnswerError(f"{address.printer_uri} answers with more than 4 MiB")
        await self._trust.keep(check)
        return response, bytes(reply)


class _Connector(aiohttp.TCPConnector):
    """Drops its connection when it closes. asyncio would keep it for as long as there is something unsent."""

    _transport: asyncio.Transport | None = None

    async def connect(self, *arguments: Any, **options: Any) -> aiohttp.connector.Connection:
        connection = await super().connect(*arguments, **options)
        self._transport = connection.transport
        return connection

    async def close(self, *, abort_ssl: bool = True) -> None:
        if self._transport:
            with suppress(AttributeError):  # how asyncio answers for one that has closed already
                self._transport.abort()
        await super().close(abort_ssl=abort_ssl)


class _Body:
    def __init__(self, head: bytes, upload: Upload | None) -> None:
        self.head, self.upload = head, upload
        self.size = len(head) + (upload.document.size if upload else 0)
        self.failure: Exception | None = None  # ours, which aiohttp would report as the connection's

    async def chunks(self) -> AsyncGenerator[bytes, None]:
        assert self.upload
        try:
            held = self.head
            async with reading(self.upload.document) as chunks:
                async for chunk in chunks:
                    if chunk:
                        yield held + chunk[:-1]
                        held = chunk[-1:]
            await self.upload.before_end()
            yield held
        except Exception as error:
            self.failure = error
            raise

    def new_socket(self, address: tuple[Any, ...]) -> socket.socket:
        connection = socket.socket(*address[:3])
        if self.upload:
            prepare_for_document(connection)
        return connection


def _refusal(device: str, response: aiohttp.ClientResponse, upload: Upload | None) -> Exception:
    status = response.status
    answered = f"{device} answers HTTP {status}"
    if status == HTTPStatus.UNAUTHORIZED:
        return RefusedError(f"{device} refuses the user name or password: correct them", reason="other")
    if status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE and upload:
        return JobFailedError(f"{answered}: the document is too large for it")
    if status in (HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.TOO_MANY_REQUESTS):
        seconds = retry_after(response.headers.get("Retry-After", ""))
        return RefusedError(f"{answered}: it is busy", retry_after=seconds)
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        return NoAnswerError(f"{answered}: look at the device's own log or panel")
    advice = _ADVICE.get(status, "check the output's URI")
    if status // 100 == 3:
        advice = "redirects are not followed, so write the new address"
    kind = BadRequestError if status == HTTPStatus.BAD_REQUEST else RefusedError
    return kind(f"{answered}: {advice}", reason="other")
