"""From a URI to a stream of the document, or to one kind of error."""

import os
import ssl
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing

from ..model.limits import Limits
from . import ftp, http
from .connections import Dialer
from .errors import AccessError, OriginError
from .guard import Network
from .uris import locate


class Fetcher:
    """Connects only to public addresses and to the networks in `allow`."""

    def __init__(self, allow: Sequence[Network], limits: Limits) -> None:
        self._limits = limits
        self.allow(allow)

    def allow(self, networks: Sequence[Network]) -> None:
        self._dialer = Dialer(networks, self._limits)

    async def fetch(self, uri: str) -> AsyncGenerator[bytes, None]:
        """Non-empty pieces, read only as they are asked for. The caller limits the size, and closes this.

        Raises IppError for a URI that is malformed or of another scheme, and AccessError for all else.
        """
        location = locate(uri)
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
    """Not the error's own words, which name the address."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {error.reason or 'protocol error'}"
    return os.strerror(error.errno).lower() if error.errno else "the connection was lost"
