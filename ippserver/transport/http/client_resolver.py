"""Where a request really came from, and what its client really dialled, behind a proxy."""

import re
from collections.abc import Iterable, Mapping
from ipaddress import ip_address

from aiohttp import web

from ...config.schema import Frontage
from ...model.uris import Site
from ...operations.request.requester import Origin
from ..sockets import unmapped
from .allowed_hosts import AllowedHosts
from .base_url import read_site, site_of

_PREFIX = re.compile(r"(/[A-Za-z0-9._~-]{1,64}){1,8}")
_PAIR = re.compile(r'([A-Za-z]+)=(?:"([^"]*)"|([^;,\s]*))')


class Origins:
    def __init__(self, frontage: Frontage, own_names: Iterable[str] = ()) -> None:
        self._proxies = frontage.trusted_proxies
        url = frontage.public_url
        self.public_site = url and Site(url.host, url.port, url.secure, url.prefix, fixed=True)
        self._hosts = AllowedHosts([*own_names, *frontage.allowed_hosts, *([url.host] if url else [])])

    def of(self, request: web.BaseRequest) -> Origin:
        encrypted = request.protocol.ssl_context is not None
        libcups = request.headers.get("User-Agent", "").startswith("CUPS/")
        peer = unmapped(request.remote or "")
        origin = Origin(site_of(request), request.path, peer, encrypted, libcups=libcups)
        if self._proxies and self._trusts(origin.peer):
            origin = self._forwarded(origin, request)
        return origin._replace(site=self.public_site) if self.public_site else origin

    def foreign_host(self, request: web.BaseRequest) -> str | None:
        """Give the name for which a request with an Origin header must be refused, if any.

        Over TLS the browser has checked the name against the certificate. A trusted proxy checks it itself.
        """
        if request.protocol.ssl_context is not None or self._trusts(unmapped(request.remote or "")):
            return None
        return self._hosts.refused(request.headers.get("Host", ""), request.headers["Origin"])

    def _trusts(self, peer: str) -> bool:
        try:
            address = ip_address(peer)
        except ValueError:
            return False
        address = getattr(address, "ipv4_mapped", None) or address
        return any(address in network for network in self._proxies)

    def _forwarded(self, origin: Origin, request: web.BaseRequest) -> Origin:
        """Each proxy adds to the right. All that stands left of a stranger is that stranger's claim."""
        hops = _hops(request)
        if not hops:
            return origin
        hop = next((hop for hop in reversed(hops) if not self._trusts(_address(hop.get("for", "")))), hops[0])
        site = read_site(hop.get("host", "")) or origin.site
        secure = hop["proto"].lower() in ("https", "ipps") if hop.get("proto") else origin.encrypted
        port = hop.get("port", "")
        port_given = int(port) if re.fullmatch(r"[0-9]{1,5}", port) and int(port) < 65536 else None
        prefix = hop.get("prefix", "").rstrip("/")
        site = Site(
            site.host,
            site.port or port_given,
            secure,
            prefix if _PREFIX.fullmatch(prefix) else "",
            fixed=True,
        )
        return origin._replace(site=site, peer=_address(hop.get("for", "")) or origin.peer, encrypted=secure)


def _hops(request: web.BaseRequest) -> list[Mapping[str, str]]:
    """X-Forwarded-* outranks Forwarded (RFC 7239), which most proxies pass on as the client wrote it."""

    def listed(name: str) -> list[str]:
        return [item.strip() for line in request.headers.getall(name, ()) for item in line.split(",")]

    told = {
        key: values[-1]
        for key in ("host", "proto", "port", "prefix")
        if (values := listed(f"X-Forwarded-{key}"))
    }
    if (peers := listed("X-Forwarded-For")) or told:
        return [told | {"for": peer} for peer in peers or [""]]
    return [
        {key.lower(): quoted or bare for key, quoted, bare in _PAIR.findall(hop)}
        for hop in listed("Forwarded")
    ]


def _address(node: str) -> str:
    """Without its brackets and port; empty if it is no address."""
    if node.startswith("["):
        node = node[1:].partition("]")[0]
    elif node.count(":") == 1:
        node = node.partition(":")[0]
    try:
        return str(ip_address(node.partition("%")[0]))
    except ValueError:
        return ""
