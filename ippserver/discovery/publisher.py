"""A Printer's name and records on the network are kept in step with its attributes."""

import asyncio
import logging

from ..actions.descriptions.presenter import Presenter
from ..actions.descriptions.printer import static_attributes
from ..model.attributes.values import Attributes
from ..model.attributes.xri import SCHEMES
from ..model.printers.printer import Printer
from ..model.transitions import SHUT_DOWN
from ..model.uris import BaseUrl
from ..queue.printers.service import PrinterService
from .adverts import Advert, adverts_of, instance_name
from .responder import Claim, Responder

log = logging.getLogger("ippserver")

# Announcements are repeated (RFC 6762 section 8.3). Caches keep an old record beside a new one that
# comes within a second of it (section 10.2), so the pause is longer than that.
_PAUSE = 1.25
_REPEATS = (_PAUSE, 3 * _PAUSE)


class Publisher:
    """A Publisher claims a name for one Printer, publishes its records, and renews them when they change."""

    def __init__(
        self,
        printer: Printer,
        printers: PrinterService,
        responder: Responder,
        base_url: BaseUrl,
        public_base_url: BaseUrl | None,
    ) -> None:
        self._printer = printer
        self._printers = printers
        self._responder = responder
        self._base_url = base_url
        self._public_base_url = public_base_url
        self._woken = asyncio.Event()

    def wake(self) -> None:
        """Have the Publisher look at its Printer and its name again, since either may have changed."""
        self._woken.set()

    async def run(self) -> None:
        try:
            while True:
                self._woken.clear()
                if wanted_name := self._wanted_name():
                    await self._publish_as(wanted_name)
                else:
                    await self._woken.wait()
        finally:
            self._set_announced_name(None)

    async def _publish_as(self, wanted_name: str) -> None:
        """Publish the Printer until it wants another name, or another service turns up with this one."""
        claim = await self._claim(wanted_name)
        published: list[Advert] = []
        repeats: list[float] = []
        while not claim.rival and self._wanted_name() == wanted_name:
            self._woken.clear()
            if (adverts := self._adverts()) != published:
                now = asyncio.get_running_loop().time()
                published, repeats = adverts, [now + delay for delay in _REPEATS]
                self._responder.publish(claim, adverts)
                self._responder.announce(claim)
                self._set_announced_name(claim.name)
            try:
                async with asyncio.timeout_at(min(repeats, default=None)):
                    await self._woken.wait()
            except TimeoutError:
                del repeats[0]
                self._responder.announce(claim)
        await self._release_name(claim)

    async def _claim(self, wanted_name: str) -> Claim:
        attempt = 1
        while not (claim := await self._responder.probe(instance_name(wanted_name, attempt), self.wake)):
            attempt += 1
        return claim

    async def _release_name(self, claim: Claim) -> None:
        self._set_announced_name(None)
        self._responder.publish(claim, ())
        if claim.rival:
            # Both probe again (RFC 6762 section 9), and one lets the other go first (section 8.2).
            if self._responder.target < claim.rival:
                await asyncio.sleep(_PAUSE)
        else:
            self._responder.announce(claim)
            await asyncio.sleep(_PAUSE)  # an answer that was already queued may still leave
            if not claim.rival:
                self._responder.announce(claim)
        self._responder.release(claim)

    def _wanted_name(self) -> str | None:
        """Return the name that the Printer should have, or None if it should not be announced.

        It is not read from the Printer's description, which shows the name that was actually obtained.
        """
        if SHUT_DOWN in self._printer.record.conditions or not self._printer.is_configured:
            return None
        values = self._printer.settings.values
        candidates = (values.one(name) for name in ("printer-dns-sd-name", "printer-info", "printer-name"))
        return next(filter(None, candidates), self._printer.name)

    def _adverts(self) -> list[Advert]:
        """Make one Advert for each scheme.

        Its adminurl is the printer-more-info that a client gets by that scheme.
        """
        return [
            advert
            for scheme in SCHEMES
            for advert in adverts_of(self._attributes(secure=scheme == "ipps"))
            if advert.scheme == scheme
        ]

    def _attributes(self, *, secure: bool) -> Attributes:
        """Describe the Printer as a client on this network sees it.

        The records lead straight here, past any proxy, so only the page is the public one.
        """
        attributes = static_attributes(self._printer, Presenter(self._base_url._replace(secure=secure)))
        if self._public_base_url:
            attributes |= static_attributes(self._printer, Presenter(self._public_base_url)).only(
                ["printer-more-info"]
            )
        return attributes

    def _set_announced_name(self, name: str | None) -> None:
        if name != self._printer.announced_as:
            self._printers.set_announced_name(self._printer, name)
            if name:
                log.info("printer %s is announced as %r at %s", self._printer.name, name, self._base_url.host)
