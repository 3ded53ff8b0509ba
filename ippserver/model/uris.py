"""The URIs that name Printers and Jobs: read from requests, and made for replies."""

import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from msgspec import Struct
from msgspec.structs import replace

from .attributes.values import Attributes, Values
from .attributes.xri import Xri
from .clock import Clock
from .jobs.job import Job
from .printers.printer import Printer

DEFAULT_PATH = "/ipp/print"
ICONS = {f"/icons/printer-{size}.png": size for size in (48, 128, 512)}  # PWG 5100.13: small, normal, large

# Not urlsplit, which refuses hosts that clients do send, such as [v1.fe80::1+eth0].
_URI = re.compile(
    r"(?:(?P<scheme>[a-z][a-z0-9+.-]*)://[^/?#]*?(?::(?P<port>\d{1,5}))?)?(?P<path>/[^?#]*)?([?#].*)?"
)
_PATHS = (
    re.compile(r"/ipp/print(?:/(?P<printer>[^/]+)(?:/(?P<job>\d{1,10}))?)?"),
    re.compile(r"(?P<cups>/printers|/classes)(?:/(?P<printer>[^/]+?)(?:/\.printer)?)?"),
    re.compile(r"(?P<cups>/jobs)(?:/(?P<job>\d{1,10}))?"),
    re.compile(r"(?P<cups>/admin|)"),
)
WEB_PORTS = {"http": 80, "https": 443}


class TargetUri(NamedTuple):
    """What a URI names. Its host is never compared: clients write `localhost` for any."""

    printer: str | None
    job_id: int | None
    cups_style: bool
    scheme: str
    port: int

    @property
    def is_whole_server(self) -> bool:
        return self.cups_style and self.printer is None


@lru_cache(maxsize=1024)
def path_of(uri: str) -> str:
    """In the form in which paths are compared."""
    parts = _URI.fullmatch(uri.lower())
    return re.sub("/+", "/", unquote(parts["path"] or "")).rstrip("/").lower() if parts else uri


@lru_cache(maxsize=1024)
def read_target_uri(uri: str) -> TargetUri | None:
    parts = _URI.fullmatch(uri.lower())
    if parts is None:
        return None
    scheme = parts["scheme"] or "ipp"
    for pattern in _PATHS:
        if found := pattern.fullmatch(path_of(uri)):
            named = found.groupdict()
            job_id = int(named["job"]) if named.get("job") else None
            port = int(parts["port"] or 0)
            if not 0 < port <= 65535:  # it may go into the URIs of the reply
                port = WEB_PORTS.get(scheme, 631)
            return TargetUri(named.get("printer"), job_id, "cups" in named, scheme, port)
    return None


class BaseUrl(NamedTuple):
    """The server as one client dialled it. Through a mapped port, nothing else leads back here."""

    host: str  # as written in a URI
    port: int | None
    secure: bool = False
    prefix: str = ""
    fixed: bool = False  # a proxy's port speaks TLS or does not, where ours does both

    def url(self, path: str, scheme: str = "http") -> str:
        port = f":{self.port}" if self.port else ""
        return f"{scheme}{'s' * self.secure}://{self.host}{port}{self.prefix}{path}"

    def unprefixed(self, uri: str) -> str:
        """A URI or a path, as it is on this side of the proxy."""
        if not self.prefix:
            return uri
        return re.sub(rf"(?i)^([^/]*//[^/]*)?{re.escape(self.prefix)}(?:/|$)", r"\1/", uri)


class Presenter(Struct, frozen=True):
    """How Printers and Jobs are shown in the reply to one request."""

    base_url: BaseUrl
    scheme: str = "ipp"  # IPP/1.0 clients know only http (RFC 8010 section 9.2)
    unnamed: str = ""  # the Printer that was reached as the default one

    def printer_uri(self, printer: Printer) -> str:
        path = DEFAULT_PATH if printer.key == self.unnamed else f"{DEFAULT_PATH}/{printer.name}"
        return self.base_url.url(path, self.scheme)

    def job_uri(self, printer: Printer, job: Job) -> str:
        return self.base_url.url(f"{DEFAULT_PATH}/{printer.name}/{job.id}", self.scheme)

    def time(self, clock: Clock, moment: float) -> int:
        return clock.up_time_at(moment)

    def up_time(self, clock: Clock) -> int:
        return clock.up_time()

    def text(self, values: Values) -> Values:
        return values

    def xris(self, printer: Printer) -> list[Xri]:
        """The one that the client came by is first, since many take the first."""
        xris = list(printer.settings.supported.xris)
        if not xris[0].follows_client:
            return xris
        same = [entry for entry in xris if (entry.scheme == "ipps") == self.base_url.secure]
        xris = same if same and self.base_url.fixed else same + [entry for entry in xris if entry not in same]
        base_urls = (self.base_url._replace(secure=entry.scheme == "ipps") for entry in xris)
        return [
            entry._replace(uri=replace(self, base_url=base_url).printer_uri(printer))
            for entry, base_url in zip(xris, base_urls, strict=True)
        ]

    def settled(self, printer: Printer, values: Attributes) -> Attributes:
        """The last word on those of a Printer's attributes that seldom change."""
        return values

    def live(self, printer: Printer, values: Attributes) -> Attributes:
        """The last word on the others."""
        return values
