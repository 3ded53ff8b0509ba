"""Host, the headers of a trusted proxy, and document-uri. What is kept of them is fit for a URI or a log."""

import re
from ipaddress import ip_address, ip_network
from types import SimpleNamespace

from multidict import CIMultiDict

from ippserver.config.schema import ProxyConfig
from ippserver.fetch.uris import parse_uri, without_secrets
from ippserver.model.errors import IppError
from ippserver.transport.http.client_resolver import ClientResolver

NAMES = ["Host", "Forwarded", *(f"X-Forwarded-{key}" for key in ("For", "Host", "Proto", "Port", "Prefix"))]
ORIGINS = ClientResolver(ProxyConfig(None, (ip_network("127.0.0.0/8"),)))
PLAIN_URL = re.compile(r"https?://[\w.~:+/\[\]-]+", re.ASCII)


def seeds():
    """A line for the target, and then one for each of NAMES."""
    return [
        b"/ipp/print\nprint.example:631",
        b"https://ann:p%40ss@[2001:db8::1]:8443/a%20b?c#d\n[fe80::1%25eth0]:631",
        b'ftp://files.example/a\n\nfor="[2001:db8::1]:80";proto=https;host=a.example, for=127.0.0.2',
        b"/\nlocalhost\n\n192.0.2.1:80, 127.0.0.2\nprint.example\nhttps\n443\n/print/",
    ]


def check(data):
    target, *values = data.decode(errors="surrogateescape").split("\n")
    request = SimpleNamespace(
        headers=CIMultiDict((name, value) for name, value in zip(NAMES, values, strict=False) if value),
        protocol=SimpleNamespace(ssl_context=None, is_ipps=False),
        remote="127.0.0.1",
        path=target,
        raw_path=target,
        get_extra_info=lambda _: ("127.0.0.1", 631),
    )
    client = ORIGINS.of(request)
    assert PLAIN_URL.fullmatch(client.base_url.url("/"))
    ip_address(client.peer)

    assert without_secrets(target).isprintable()
    try:
        location = parse_uri(target)
    except IppError:
        return
    assert re.fullmatch("[!-~]+", location.authority + location.path + location.query)
