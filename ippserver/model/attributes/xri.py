"""The ways to reach a Printer: printer-xri-supported and its three mirrors (RFC 3380 section 6.6)."""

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


class Way(NamedTuple):
    """`uri` is a bare scheme, as in `ipps:`, where it stands for whatever address the client dials."""

    uri: str
    authentication: str
    security: str

    @property
    def scheme(self) -> str:
        return self.uri.partition(":")[0]

    @property
    def follows_client(self) -> bool:
        return self.uri == f"{self.scheme}:"


def usual_ways(*, require_tls: bool = False, require_account: bool = False) -> Values:
    if require_account:
        ways = [Way("ipp:", "digest", "none"), Way("ipps:", "digest", "tls"), Way("ipps:", "basic", "tls")]
    else:
        ways = [Way("ipp:", "requesting-user-name", "none"), Way("ipps:", "requesting-user-name", "tls")]
    return as_values(way for way in ways if way.security == "tls" or not require_tls)


def ways_in(values: Values) -> tuple[Way, ...]:
    """The RFC's draft let one value have several mechanisms; that stands for all their combinations."""
    members = (Attributes.of(value.data) for value in values)
    combinations = (product(*(dict.fromkeys(one.all(name)) for name in XRI)) for one in members)
    return tuple(dict.fromkeys(Way(*way) for ways in combinations for way in ways))


def as_values(ways: Iterable[Way]) -> Values:
    return tuple(
        collection({name: XRI[name].of(part) for name, part in zip(XRI, way, strict=True)}) for way in ways
    )


def advertised(ways: list[Way]) -> dict[str, Values]:
    mirrors = ("printer-uri-supported", "uri-authentication-supported", "uri-security-supported")
    columns = zip(mirrors, zip(*ways, strict=True), strict=True)
    return {NAME: as_values(ways)} | {name: PRINTER[name].of(*column) for name, column in columns}


def problem_with(value: Value) -> str | None:
    """Its members are known to have the right syntaxes."""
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
        way
        for way in ways_in(values)
        if way.security == "none" and (way.scheme == "ipps" or way.authentication == "basic")
    ]
    if exposed:
        returned = Attribute(NAME, as_values(exposed))
        yield Fault(Status.CONFLICTING_ATTRIBUTES, returned, "ipps and basic both need xri-security tls")
