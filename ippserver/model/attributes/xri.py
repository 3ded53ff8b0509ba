"""printer-xri-supported and its three mirrors list the ways to reach a Printer (RFC 3380 section 6.6)."""

import re
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from ...wire import Attribute, Value
from ..codes import Status
from ..errors import Fault
from .definitions import PRINTER, XRI
from .values import Attributes, Values, collection

NAME = "printer-xri-supported"
SCHEMES = ("ipp", "ipps")
PASSWORDS = ("basic", "digest")
_URI = re.compile(r"ipps?://(\[[^]/@?#]+\]|[^][:/@?#]+)(:(?P<port>\d{1,5}))?(/[^?#]*)?")


class Xri(NamedTuple):
    """An Xri is one of a Printer's URIs, with its authentication and its security.

    `uri` is a bare scheme, as in `ipps:`, where it stands for whatever address the client dials.
    """

    uri: str
    authentication: str
    security: str

    @property
    def scheme(self) -> str:
        return self.uri.partition(":")[0]

    @property
    def follows_client(self) -> bool:
        return self.uri == f"{self.scheme}:"


def usual_xris(*, require_tls: bool = False, require_account: bool = False) -> Values:
    if require_account:
        xris = [Xri("ipp:", "digest", "none"), Xri("ipps:", "digest", "tls"), Xri("ipps:", "basic", "tls")]
    else:
        xris = [Xri("ipp:", "requesting-user-name", "none"), Xri("ipps:", "requesting-user-name", "tls")]
    return as_values(entry for entry in xris if entry.security == "tls" or not require_tls)


def xris_in(values: Values) -> tuple[Xri, ...]:
    """Read the values of printer-xri-supported.

    The RFC's draft let one value have several mechanisms; that stands for all their combinations.
    """
    members = (Attributes.of(value.data) for value in values)
    combinations = (product(*(dict.fromkeys(one.all(name)) for name in XRI)) for one in members)
    return tuple(dict.fromkeys(Xri(*entry) for xris in combinations for entry in xris))


def as_values(xris: Iterable[Xri]) -> Values:
    return tuple(
        collection({name: XRI[name].of(part) for name, part in zip(XRI, entry, strict=True)})
        for entry in xris
    )


def advertised(xris: list[Xri]) -> dict[str, Values]:
    mirrors = ("printer-uri-supported", "uri-authentication-supported", "uri-security-supported")
    columns = zip(mirrors, zip(*xris, strict=True), strict=True)
    return {NAME: as_values(xris)} | {name: PRINTER[name].of(*column) for name, column in columns}


def problem_with(value: Value) -> str | None:
    """Explain what is wrong with one value, if anything. Its members are known to have the right syntaxes."""
    members = Attributes.of(value.data)
    if missing := [name for name in XRI if name not in members]:
        return f"{NAME} needs {' and '.join(missing)}"
    found = _URI.fullmatch(members.one("xri-uri"))
    if not found or not 0 < int(found["port"] or 631) <= 65535:
        return "xri-uri must be ipp://HOST/PATH or ipps://HOST/PATH"
    for name in ("xri-authentication", "xri-security"):
        if not set(members.all(name)) <= set(XRI[name].choices):
            return f"{name} takes {', '.join(XRI[name].choices)}"
    return None


def conflicts(values: Values) -> Iterator[Fault]:
    exposed = [
        entry
        for entry in xris_in(values)
        if entry.security == "none" and (entry.scheme == "ipps" or entry.authentication == "basic")
    ]
    if exposed:
        returned = Attribute(NAME, as_values(exposed))
        yield Fault(Status.CONFLICTING_ATTRIBUTES, returned, "ipps and basic both need xri-security tls")
