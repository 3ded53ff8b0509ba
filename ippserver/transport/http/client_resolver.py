"""This module finds where a request came from and which address its client used, even behind a proxy."""

import re
from collections.abc import Iterable, Mapping
from ipaddress import ip_address

from aiohttp import web

from ...actions.rights.requester import ClientInfo
from ...config.schema import ProxyConfig
from ...model.uris import BaseUrl
from ..sockets import unmapped
from .allowed_hosts import AllowedHosts
from .base_url import base_url_of, read_base_url

_PREFIX = re.compile(r"(/[A-Za-z0-9._~-]{1,64}){1,8}")
_PAIR = re.compile(r'([A-Za-z]+)=(?:"([^"]*)"|([^;,\s]*))')


class ClientResolver:
    """A ClientResolver describes the client of a request, believing the headers of trusted proxies only."""

    def __init__(self, proxy_config: ProxyConfig, own_names: Iterable[str] = ()) -> None:
        self._proxies = proxy_config.trusted_proxies
        url = proxy_config.public_url
        self.public_base_url = url and BaseUrl(url.host, url.port, url.secure, url.prefix, fixed=True)
        self._hosts = AllowedHosts([*own_names, *proxy_config.allowed_hosts, *([url.host] if url else [])])

    def of(self, request: web.BaseRequest) -> ClientInfo:
        encrypted = request.protocol.ssl_context is not None
        libcups = request.headers.get("User-Agent", "").startswith("CUPS/")
        peer = unmapped(request.remote or "")
        client = ClientInfo(base_url_of(request), request.path, peer, encrypted, libcups=libcups)
        if self._proxies and self._trusts(client.peer):
            client = self._forwarded(client, request)
        return client._replace(base_url=self.public_base_url) if self.public_base_url else client

    def foreign_host(self, request: web.BaseRequest) -> str | None:
        """Return the name for which a request with an Origin header must be refused, if any.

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

    def _forwarded(self, client: ClientInfo, request: web.BaseRequest) -> ClientInfo:
        """Describe the client as a trusted proxy's headers do.

        Each proxy adds its peer on the right. So the client is the rightmost hop that is not trusted, and
        anything left of it is only that client's claim.
        """
        hops = _hops(request)
        if not hops:
            return client
        hop = next((hop for hop in reversed(hops) if not self._trusts(_address(hop.get("for", "")))), hops[0])
        base_url = read_base_url(hop.get("host", "")) or client.base_url
        secure = hop["proto"].lower() in ("https", "ipps") if hop.get("proto") else client.encrypted
        port = hop.get("port", "")
        port_given = int(port) if re.fullmatch(r"[0-9]{1,5}", port) and int(port) < 65536 else None
        prefix = hop.get("prefix", "").rstrip("/")
        base_url = BaseUrl(
            base_url.host,
            base_url.port or port_given,
            secure,
            prefix if _PREFIX.fullmatch(prefix) else "",
            fixed=True,
        )
        return client._replace(
            base_url=base_url, peer=_address(hop.get("for", "")) or client.peer, encrypted=secure
        )


def _hops(request: web.BaseRequest) -> list[Mapping[str, str]]:
    """Return the hops that the proxy headers list, each as the parameters of Forwarded (RFC 7239).

    X-Forwarded-* outranks Forwarded, which most proxies pass on as the client wrote it.
    """

    def listed(name: str) -> list[str]:
        return [item.strip() for line in request.headers.getall(name, ()) for item in line.split(",")]

    x_forwarded = {
        key: values[-1]
        for key in ("host", "proto", "port", "prefix")
        if (values := listed(f"X-Forwarded-{key}"))
    }
    if (peers := listed("X-Forwarded-For")) or x_forwarded:
        return [x_forwarded | {"for": peer} for peer in peers or [""]]
    return [
        {key.lower(): quoted or bare for key, quoted, bare in _PAIR.findall(hop)}
        for hop in listed("Forwarded")
    ]


def _address(node: str) -> str:
    """Return the IP address of a hop without its brackets and port, or "" if it is no address."""
    if node.startswith("["):
        node = node[1:].partition("]")[0]
    elif node.count(":") == 1:
        node = node.partition(":")[0]
    try:
        return str(ip_address(node.partition("%")[0]))
    except ValueError:
        return ""
