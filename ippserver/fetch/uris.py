"""This module takes a document's URI apart (RFC 3986)."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv6Address
from string import punctuation
from urllib.parse import quote, unquote_to_bytes

from ..model.codes import Status
from ..model.errors import IppError

_DEFAULT_PORTS = {"http": 80, "https": 443, "ftp": 21}
SCHEMES = tuple(_DEFAULT_PORTS)

_LONGEST_LABEL = 63

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*(?=:)")
_AFTER_SCHEME = re.compile(
    r"""://
    (?:(?P<user_info>[^/?\#]*)@)?
    (?P<authority>(?P<host>[A-Za-z0-9._~-]+|\[[0-9A-Fa-f:.]+\])(?::(?P<port>[0-9]{0,5}))?)
    (?P<path>/[^?\#]*)?
    (?P<query>\?[^\#]*)?
    (?:\#.*)?""",
    re.VERBOSE | re.DOTALL,
)
_SPACE_OR_CONTROL = re.compile(r"[\x00-\x20\x7f]")


@dataclass(frozen=True)
class Location:
    """A Location holds the parts of a document's URI.

    `authority` is the host and port as written. `path` and `query`, with its "?", are still escaped.
    """

    scheme: str
    authority: str
    host: str
    port: int
    path: str
    query: str = field(repr=False)
    credentials: tuple[bytes, bytes] | None = field(repr=False)

    @property
    def origin(self) -> tuple[str, str, int]:
        return self.scheme, self.host, self.port


def parse_uri(uri: str) -> Location:
    """Parse a URI, or raise an IppError that does not quote it: any part may be a password."""
    if not (named := _SCHEME.match(uri)):
        raise malformed("it has no scheme")
    scheme = named[0].lower()
    if scheme not in SCHEMES:
        raise IppError(
            Status.URI_SCHEME_NOT_SUPPORTED, f"the scheme of document-uri must be one of {', '.join(SCHEMES)}"
        )
    if _SPACE_OR_CONTROL.search(uri):
        raise malformed("it has a space or a control character")
    if not (parts := _AFTER_SCHEME.fullmatch(uri, named.end())):
        raise malformed("it has no valid host and port")
    port = int(parts["port"] or _DEFAULT_PORTS[scheme])
    if not 0 < port <= 0xFFFF:
        raise malformed("its port is out of range")
    return Location(
        scheme,
        parts["authority"].removesuffix(":"),
        _host(parts["host"]),
        port,
        escaped(parts["path"] or "/"),
        escaped(parts["query"] or ""),
        _credentials(parts["user_info"]),
    )


def without_secrets(uri: str) -> str:
    """Strip a URI of user information, query and fragment. With no valid host, only the scheme is left."""
    if not (named := _SCHEME.match(uri)):
        return ""
    if not (parts := _AFTER_SCHEME.fullmatch(uri, named.end())):
        return f"{named[0]}:"
    return f"{named[0]}://{parts['authority']}{escaped(parts['path'] or '')}"


def escaped(text: str) -> str:
    """Percent-encode all but printable ASCII, leaving alone the escapes that are there."""
    return quote(text, safe=punctuation, errors="surrogateescape")


def malformed(reason: str) -> IppError:
    return IppError(Status.BAD_REQUEST, f"document-uri is malformed: {reason}")


def _host(written: str) -> str:
    if not written.startswith("["):
        if not all(0 < len(label) <= _LONGEST_LABEL for label in written.removesuffix(".").split(".")):
            raise malformed("its host is not a valid name")
        return written.lower()
    try:
        return str(IPv6Address(written[1:-1]))
    except ValueError:
        raise malformed("its host is not an IPv6 address") from None


def _credentials(user_info: str | None) -> tuple[bytes, bytes] | None:
    if not user_info:
        return None
    user, _, password = escaped(user_info).partition(":")
    return unquote_to_bytes(user), unquote_to_bytes(password)
