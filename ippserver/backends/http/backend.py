"""The outputs `http://` and `https://` post each document, raw or as a field of a form."""

import asyncio
import re
import ssl
from contextlib import suppress
from functools import partial

import aiohttp
from yarl import URL

from ..base import BuiltInBackend
from ..common.capabilities import BY_HANDING_ON
from ..common.file_names import EXTENSIONS
from ..common.progress import send_remaining
from ..common.retry_after import retry_after
from ..common.tcp import cause_of
from ..common.tls import verifying_context
from ..common.uris import displayed_uri, scrubbed
from ..interface import Job, JobFailedError, OutputUnavailableError
from ..outcomes import JobDeferredError
from .request import Post
from .target import HttpTarget

_CONNECT_SECONDS = 10
_REPLY_SECONDS = 2
_REPLY_OCTETS = 4096
_QUOTED_CHARACTERS = 160
_ADVICE = {
    401: "correct the output's credentials",
    403: "correct the output's credentials, or their rights",
    404: "correct the output's path",
    405: "correct the output's path",
    413: "raise the receiver's size limit",
    415: "check the output's `field` option and the printer's `formats`",
}


class HttpBackend(BuiltInBackend):
    """An HttpBackend makes one POST for each document, and follows no redirect."""

    formats = tuple(EXTENSIONS)
    capabilities = BY_HANDING_ON
    time_limit = None
    is_archive = True

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        self._target = HttpTarget(uri)

    async def deliver(self, job: Job) -> None:
        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(ssl=await self._tls_context(), force_close=True),
            cookie_jar=aiohttp.DummyCookieJar(),
            timeout=aiohttp.ClientTimeout(total=None, sock_connect=_CONNECT_SECONDS),
            trust_env=False,
            auto_decompress=False,
            skip_auto_headers=["Accept-Encoding"],
        ) as session:
            await send_remaining(job, range(1, len(job.documents) + 1), partial(self._post, session, job))

    async def _tls_context(self) -> ssl.SSLContext | bool:
        """Return the `ssl` argument for aiohttp.

        `ca` is read for each job, so that a repaired file needs no restart.
        """
        if self._target.ca is None:
            return True
        try:
            return await asyncio.to_thread(verifying_context, self._target.ca)
        except OSError as error:
            cause = "it has no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            message = f"cannot read {self._target.ca}: {cause}; correct the output's `ca` option"
            raise OutputUnavailableError(message, reason="other") from error

    async def _post(self, session: aiohttp.ClientSession, job: Job, number: int) -> None:
        target, idle_limit = self._target, asyncio.timeout(self._target.seconds)

        def allow_more_time() -> None:
            with suppress(RuntimeError):  # it has run out, or the reply is here
                idle_limit.reschedule(asyncio.get_running_loop().time() + target.seconds)

        post = Post(target, job, number, allow_more_time)
        try:
            async with idle_limit:
                reply = await session.post(
                    URL(target.url, encoded=True),
                    data=post,
                    headers=post.request_headers,
                    allow_redirects=False,
                )
        except (aiohttp.ClientError, OSError) as error:
            if post.spool_error:
                raise post.spool_error from None
            reason = "timed-out" if idle_limit.expired() else "connecting-to-device"
            is_unreachable = isinstance(error, aiohttp.ClientConnectorError | aiohttp.ConnectionTimeoutError)
            kind = OutputUnavailableError if is_unreachable else JobDeferredError
            raise kind(f"{target.display_uri} {self._explain(error)}", reason=reason) from None
        async with reply:
            if not 200 <= reply.status < 300:
                raise await self._refusal(reply)
            if post.unsent:
                raise JobFailedError(
                    f"{target.display_uri} answered {reply.status} before it had the document;"
                    " check that this address takes uploads, then restart the job"
                )

    def _explain(self, error: Exception) -> str:
        """Say what went wrong in our own words, since aiohttp's repeat the query."""
        if isinstance(error, aiohttp.ClientConnectorCertificateError):
            cause = getattr(error.certificate_error, "verify_message", "it is not valid")
            return f"has a certificate that is not trusted ({cause}); renew it, or set #ca=FILE"
        if isinstance(error, aiohttp.ClientSSLError):
            return "failed the TLS handshake; check that it speaks HTTPS on that port"
        if isinstance(error, aiohttp.ClientConnectorError):
            cause = cause_of(error.os_error, "no address answers")
            return f"cannot be reached ({cause}); check that it runs, and its address"
        if isinstance(error, aiohttp.ConnectionTimeoutError):
            return f"cannot be reached in {_CONNECT_SECONDS} seconds; check that it runs, and its address"
        if isinstance(error, TimeoutError):
            return f"was silent for {self._target.seconds:g} seconds; if it needs longer, raise #timeout="
        if isinstance(error, aiohttp.ClientResponseError):
            return "answered with something that is not HTTP; check the output's scheme and port"
        return "dropped the connection; look for the cause in its log"

    async def _refusal(self, reply: aiohttp.ClientResponse) -> Exception:
        """Return the error to raise for a status that is no success."""
        status, words = reply.status, await self._excerpt_of_body(reply)
        answered = f"{self._target.display_uri} answered {status}" + (f" ({words})" if words else "")
        if status >= 500 or status in (408, 429):
            wait = retry_after(reply.headers.get("Retry-After", ""))
            kind = OutputUnavailableError if status == 429 else JobDeferredError
            return kind(f"{answered}; if this lasts, look in its log", retry_after=wait)
        advice = _ADVICE.get(status, "correct the output's options or the receiver")
        if 300 <= status < 400:  # following it could take the document and the credentials anywhere
            place = self._excerpt(displayed_uri(reply.headers.get("Location", "")))
            answered = f"{self._target.display_uri} answered {status}, a redirect to {place or 'nowhere'}"
            advice = "write the final address as the output, or check its credentials"
        return JobFailedError(f"{answered}; {advice}, then restart the job")

    async def _excerpt_of_body(self, reply: aiohttp.ClientResponse) -> str:
        body = b""
        with suppress(aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError):
            async with asyncio.timeout(_REPLY_SECONDS):
                while len(body) < _REPLY_OCTETS and (piece := await reply.content.read(_REPLY_OCTETS)):
                    body += piece
        text = body.decode(errors="replace")
        return self._excerpt(re.sub(r"<[^<>]*>", " ", text) if reply.content_type == "text/html" else text)

    def _excerpt(self, text: str) -> str:
        """Return the start of a receiver's text, on one line and with no secret."""
        text = scrubbed(text, self._target.secrets)
        text = " ".join("".join(each if each.isprintable() else " " for each in text).split())
        if len(text) <= _QUOTED_CHARACTERS:
            return text
        # Not in the middle of a word: half of a secret would not be known for one.
        return re.sub(r"[\w%+/=.~-]+$", "", text[:_QUOTED_CHARACTERS], flags=re.ASCII) + "…"
