"""Runs DNS-SD in the background, on the network as it is at each moment."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from ipaddress import ip_address

from ..config.schema import Endpoint
from ..model.events import Event, PrinterEvent
from ..operations.addresses import Site
from ..queue.ledger import Ledger
from .adverts import host_name
from .network import Network, UnusableNetworkError, check_port, survey

log = logging.getLogger("ippserver")

_SURVEY_INTERVAL = 2.0


@asynccontextmanager
async def announcing(
    ledger: Ledger, endpoints: Sequence[Endpoint], public_site: Site | None
) -> AsyncIterator[None]:
    """Does nothing if all the endpoints are on loopback."""
    outward = [endpoint for endpoint in endpoints if not ip_address(endpoint.host).is_loopback]
    if not outward:
        yield
        return
    task = asyncio.create_task(_Announcer(ledger, outward, public_site).run())
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])


class _Announcer:
    def __init__(self, ledger: Ledger, endpoints: Sequence[Endpoint], public_site: Site | None) -> None:
        port = endpoints[0].port  # a service has only one
        uuid = next(iter(ledger.printers.values())).record.uuid
        self._ledger = ledger
        self._hosts = [endpoint.host for endpoint in endpoints if endpoint.port == port]
        self._port = port
        self._site = Site(host_name(socket.gethostname(), uuid), port)
        self._public_site = public_site
        self._trouble = ""

    async def run(self) -> None:
        while True:
            try:
                network = await asyncio.to_thread(survey, self._hosts)
                await asyncio.to_thread(check_port, network)
                await asyncio.to_thread(import_module, ".listing", __package__)  # zeroconf is slow to load
                await self._announce_on(network)
            except Exception as error:  # whatever it is, printing goes on
                self._complain(error)
                await asyncio.sleep(_SURVEY_INTERVAL)

    async def _announce_on(self, network: Network) -> None:
        """Until the network changes."""
        from .listing import Listing
        from .responder import Responder

        responder = Responder(network, self._site.host, self._port)
        listings = {
            key: Listing(printer, self._ledger, responder, self._site, self._public_site)
            for key, printer in self._ledger.printers.items()
        }

        def hear(event: Event) -> None:
            if isinstance(event, PrinterEvent) and (event.reconfigured or event.move is not None):
                listings[event.printer.key].stir()

        moved = False
        self._ledger.listeners.append(hear)
        try:
            await responder.start()
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(listing.run()) for listing in listings.values()]
                await self._wait_for_change(network)
                moved = True
                for task in tasks:
                    task.cancel()
        finally:
            self._ledger.listeners.remove(hear)
            await responder.close(goodbye=not moved)  # after a move the same services come straight back

    async def _wait_for_change(self, network: Network) -> None:
        with suppress(UnusableNetworkError):
            while True:
                await asyncio.sleep(_SURVEY_INTERVAL)
                self._trouble = ""
                if await asyncio.to_thread(survey, self._hosts) != network:
                    return

    def _complain(self, error: Exception) -> None:
        """Once, however many attempts fail in the same way."""
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        trouble = str(error) or type(error).__name__
        if trouble != self._trouble:
            log.warning("printers are not announced by DNS-SD, but print by address: %s", trouble)
        self._trouble = trouble
