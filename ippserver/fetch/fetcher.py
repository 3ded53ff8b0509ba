"""The fetcher turns a URI into a stream of its document, and every failure into an IppError."""

import os
import ssl
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing

from ..model.limits import Limits
from . import ftp, http
from .connections import Dialer
from .errors import AccessError, OriginError
from .guard import Network
from .uris import parse_uri


class Fetcher:
    """A Fetcher reads documents by URI, only from public addresses and from the networks in `allow`."""

    def __init__(self, allow: Sequence[Network], limits: Limits) -> None:
        self._limits = limits
        self.allow(allow)

    def allow(self, networks: Sequence[Network]) -> None:
        """Replace the networks that later fetches may reach besides public addresses."""
        self._dialer = Dialer(networks, self._limits)

    async def fetch(self, uri: str) -> AsyncGenerator[bytes, None]:
        """Yield the document in non-empty pieces, each read only when it is asked for.

        The caller limits the size, and closes the generator.
        Raises IppError for a URI that is malformed or of another scheme, and AccessError for all else.
        """
        location = parse_uri(uri)
        read = ftp.retrieve if location.scheme == "ftp" else http.get
        try:
            async with aclosing(read(location, self._dialer, self._limits)) as pieces:
                async for piece in pieces:
                    yield piece
        except OriginError as error:
            raise AccessError(uri, str(error), error.code) from None
        except OSError as error:
            raise AccessError(uri, _reason(error)) from None


def _reason(error: OSError) -> str:
    """Describe a network error without using its own text, which names the address."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {error.reason or 'protocol error'}"
    return os.strerror(error.errno).lower() if error.errno else "the connection was lost"
