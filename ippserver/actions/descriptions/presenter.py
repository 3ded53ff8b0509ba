"""Adapts URIs, times and texts to the client that asked."""

from msgspec import Struct
from msgspec.structs import replace

from ...model.attributes.values import Attributes, Values
from ...model.attributes.xri import Xri
from ...model.clock import Clock
from ...model.jobs.job import Job
from ...model.printers.printer import Printer
from ...model.uris import DEFAULT_PATH, BaseUrl


class Presenter(Struct, frozen=True):
    """A Presenter shows Printers and Jobs as the standards have them, under the address that was dialled."""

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

    def status_line(self, job: Job) -> str:
        """Return the Job's message, for a client that does not read job-state-message."""
        return ""

    def xris(self, printer: Printer) -> list[Xri]:
        """List the Printer's URIs. The one that the client came by is first, since many take the first."""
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

    def adapt_static(self, printer: Printer, values: Attributes) -> Attributes:
        """Adapt those of a Printer's attributes that hold as long as its settings do."""
        return values

    def adapt_live(self, printer: Printer, values: Attributes) -> Attributes:
        """Adapt those of a Printer's attributes that change as it works."""
        return values
