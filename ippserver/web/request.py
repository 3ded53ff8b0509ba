"""One request from a browser: where it is from, who makes it, and the cookies that say so."""

import hashlib
import hmac
import re
import secrets
from collections.abc import AsyncGenerator, Callable, Mapping
from ipaddress import ip_address
from urllib.parse import urlencode

from aiohttp import web

from ..model.codes import Status
from ..model.errors import IppError
from ..operations.request.requester import ClientInfo

Pieces = AsyncGenerator[bytes, None]

SESSION, BROWSER = "session", "browser"
GUEST = re.compile(r"guest-[0-9a-f]{20}")
_TOKEN = re.compile(r"[A-Za-z0-9_-]{43}")
_AUTHORITY = re.compile(r"(\[[^]]*\]|[^:]*)(?::(\d{1,5}))?")
_FORWARDING = ("forwarded", "x-forwarded-", "x-real-ip", "via")
_BROWSER_KEPT = 30 * 24 * 3600


def new_token() -> str:
    return secrets.token_urlsafe(32)


class BrowserRequest:
    def __init__(
        self, request: web.BaseRequest, client: ClientInfo, body: Callable[[], Pieces], path: str
    ) -> None:
        """`path` is without any prefix."""
        self.request, self.client, self.body, self.path = request, client, body, path
        self.query = request.query
        # Every link is relative, so it holds behind whatever prefix a proxy adds.
        self.root = "../" * (path.count("/") - 1) or "./"
        self._forwarded = any(name.lower().startswith(_FORWARDING) for name in request.headers)
        self._host = request.headers.get("Host", "").lower()
        self._cookies: dict[str, str] = {}
        self.session = self._cookie(SESSION) if self.is_private else ""
        self._browser = self._cookie(BROWSER) or new_token()

    @property
    def is_private(self) -> bool:
        """Whether a password or a session may travel this way."""
        if self.client.encrypted:
            return True
        # A proxy on this machine that adds no header still passes on the browser's Origin.
        page = self.request.headers.get("Origin", "//localhost").partition("//")[2]
        hosts = (self.request.remote or "", _host_in(self._host), _host_in(page))
        return not self._forwarded and all(map(_is_loopback, hosts))

    @property
    def guest_name(self) -> str:
        """Knowing the name does not give the cookie that it comes from."""
        return f"guest-{_digest('name', self._browser)[:20]}"

    @property
    def form_token(self) -> str:
        return _digest("form", self.session if self.client.login else self._browser)

    def check_source(self) -> None:
        headers, base_url = self.request.headers, self.client.base_url
        hosts = {
            self._host,
            f"{base_url.host}:{base_url.port}".lower() if base_url.port else base_url.host.lower(),
        }
        ours = {f"https://{host}".removesuffix(":443") for host in hosts}
        if not self.client.encrypted:
            ours |= {f"http://{host}".removesuffix(":80") for host in hosts}
        foreign = "Origin" in headers and headers["Origin"].lower() not in ours
        if foreign or headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            raise IppError(Status.FORBIDDEN, "the form came from another site")

    def check_token(self, fields: Mapping[str, list[str]]) -> None:
        if not hmac.compare_digest(fields.get("token", [""])[0].encode(), self.form_token.encode()):
            raise IppError(
                Status.FORBIDDEN, "the form is out of date, or cookies are off; load its page again"
            )

    def secure_url(self) -> str:
        """This page over TLS, which our own port speaks too. A proxy's is taken to be the usual one."""
        base_url = self.client.base_url
        if not base_url.secure:
            base_url = base_url._replace(secure=True, port=None if self._forwarded else base_url.port or 80)
        return base_url.url(self.request.rel_url.with_path(self.path, keep_query=True).raw_path_qs)

    def see(self, page: str, **query: str) -> web.Response:
        location = self.root + page + (f"?{urlencode(query)}" if query else "")
        return web.Response(status=303, headers={"Location": location})

    def set_session(self, token: str) -> None:
        """An empty one ends it."""
        self._cookies[SESSION] = token

    def remember_browser(self) -> None:
        self._cookies[BROWSER] = self._browser

    def write_cookies(self, response: web.StreamResponse) -> None:
        for kind, token in self._cookies.items():
            response.set_cookie(
                self._cookie_name(kind),
                token,
                max_age=0 if not token else _BROWSER_KEPT if kind == BROWSER else None,
                path=(self._forwarded and self.client.base_url.prefix) or "/",
                secure=self.client.encrypted or None,
                httponly=True,
                samesite="Lax",
            )

    def _cookie(self, kind: str) -> str:
        token = self.request.cookies.get(self._cookie_name(kind), "")
        return token if _TOKEN.fullmatch(token) else ""

    def _cookie_name(self, kind: str) -> str:
        """Browsers share cookies between ports, and let no page in clear replace a Secure one."""
        prefix = "__Secure-" if self.client.encrypted else ""
        return f"{prefix}ippserver-{kind}-{self.client.base_url.port or 0}"


def _digest(purpose: str, token: str) -> str:
    return hmac.new(token.encode(), purpose.encode(), hashlib.sha256).hexdigest()


def _host_in(authority: str) -> str:
    found = _AUTHORITY.fullmatch(authority)
    return found[1].strip("[]") if found else ""


def _is_loopback(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
