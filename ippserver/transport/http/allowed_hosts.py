"""Without TLS, a browser may act only under a host name that no other site can control.

A site can point its own name at this server (DNS rebinding), and its pages are then of the same origin as
ours. It cannot do that with an address or with a name that is outside the public DNS.
"""

import re
import socket
from collections.abc import Iterable, Iterator
from ipaddress import ip_address
from pathlib import Path

# RFC 6761, RFC 6762 and its appendix G, RFC 8375, and the name that many systems give themselves.
_LOCAL_SUFFIXES = (
    *(".localhost", ".local", ".home.arpa", ".internal"),
    *(".intranet", ".private", ".corp", ".home", ".lan", ".localdomain"),
)
_AUTHORITY = re.compile(r"(?:\[(?P<literal>[^]]*)\]|(?P<name>[^:/@\[]*))(?::\d*)?")


class AllowedHosts:
    """This allows the given names, and all addresses, local names and names without a dot."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = frozenset(map(_normal, names))

    def refused(self, host: str, origin: str) -> str | None:
        """Return whichever of the Host and Origin headers has a name that is not allowed, if any.

        Both count: a proxy may rewrite Host, and a page may have its Origin sent as `null`.
        """
        if not self._allows(host):
            return host
        _, has_host, authority = origin.partition("://")
        return None if has_host and self._allows(authority) else origin

    def _allows(self, authority: str) -> bool:
        if not (found := _AUTHORITY.fullmatch(authority)):
            return False
        if found["name"] is None:
            return ":" in found["literal"]
        name = _normal(found["name"])
        return "." not in name or name.endswith(_LOCAL_SUFFIXES) or name in self._names or _is_address(name)


def own_names(etc: Path = Path("/etc")) -> set[str]:
    """Find this machine's names. Reads two files, but asks no name server, which could stall a start."""
    host = _normal(socket.gethostname())
    names = {host}
    for _, *aliases in _lines(etc / "hosts"):
        if host in aliases:
            names.update(aliases)
    for keyword, *domains in _lines(etc / "resolv.conf"):
        if keyword in ("search", "domain"):
            names.update(f"{host.partition('.')[0]}.{domain}" for domain in domains)
    return names


def _lines(file: Path) -> Iterator[list[str]]:
    """Return the words of each line that has any, without comments. An unreadable file has none."""
    try:
        text = file.read_text("ascii", "replace").lower()
    except OSError:
        text = ""
    return filter(None, (line.partition("#")[0].split() for line in text.splitlines()))


def _normal(name: str) -> str:
    return name.lower().removesuffix(".")


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
