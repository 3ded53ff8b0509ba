"""The one python-zeroconf instance that answers for every Printer.

Probes and announcements are made here. The library's own probing covers one service type, asks for a unicast
reply, which another responder on the same machine may get instead, and never notices a later clash.
"""

import asyncio
import logging
import random
import time
from collections import deque
from collections.abc import Callable, Iterable

from zeroconf import (  # type: ignore[attr-defined]  # the DNS classes are not in its __all__
    DNSOutgoing,
    DNSQuestion,
    DNSRecord,
    DNSService,
    RecordUpdate,
    RecordUpdateListener,
    ServiceInfo,
    Zeroconf,
)
from zeroconf.asyncio import AsyncZeroconf

from ..model.xri import SCHEMES
from .adverts import Advert
from .network import Network, UnusableNetworkError

_QUERY, _AUTHORITATIVE_RESPONSE = 0, 0x8400
_TYPE_ANY, _CLASS_IN = 255, 1
_PROBES, _PROBE_INTERVAL = 3, 0.25  # RFC 6762 section 8.1
_MANY_CLASHES, _CLASH_WINDOW, _BACK_OFF = 15, 10.0, 5.0  # the same section


def _without_traceback(record: logging.LogRecord) -> bool:
    """The library logs the first failed send of each socket, as when an address has just gone."""
    if record.exc_info and isinstance(record.exc_info[1], OSError):
        record.msg, record.args = "DNS-SD could not use the network: %s", (record.exc_info[1],)
        record.exc_info = None
    return True


logging.getLogger("zeroconf").addFilter(_without_traceback)


class Claim:
    """An instance name that a Printer holds or is probing for, under both service types."""

    def __init__(self, name: str, on_rival: Callable[[], None]) -> None:
        self.name = name
        self.on_rival = on_rival
        self.rival: tuple[str, int] | None = None  # the host and port of another service of this name
        self.services: dict[str, ServiceInfo] = {}
        self.retracted: dict[str, ServiceInfo] = {}


class Responder(RecordUpdateListener):
    def __init__(self, network: Network, host: str, port: int) -> None:
        super().__init__()
        self.target = (f"{host}.", port)
        self._addresses = list(network.addresses)
        self._claims: dict[str, Claim] = {}
        self._clashes: deque[float] = deque(maxlen=_MANY_CLASHES)
        self._owner = AsyncZeroconf(interfaces=list(network.interfaces))
        self._zeroconf = self._owner.zeroconf
        self._zeroconf.async_add_listener(self, None)

    async def start(self) -> None:
        await self._zeroconf.async_wait_for_start()
        if not self._zeroconf.engine.senders:
            raise UnusableNetworkError("no interface could join the multicast group")

    async def close(self, *, goodbye: bool) -> None:
        if not goodbye:
            self._zeroconf.registry.async_remove(self._zeroconf.registry.async_get_service_infos())
        await self._owner.async_close()  # says goodbye for all that is still registered

    async def probe(self, name: str, on_rival: Callable[[], None]) -> Claim | None:
        """None if the name is taken, here or elsewhere."""
        placeholders = [self._service(name, Advert(scheme, (), {})) for scheme in SCHEMES]
        if placeholders[0].key in self._claims:
            return None
        claim = Claim(name, on_rival)
        self._claims |= {service.key: claim for service in placeholders}
        recent = sum(time.monotonic() - moment < _CLASH_WINDOW for moment in self._clashes)
        back_off = _BACK_OFF if recent == _MANY_CLASHES else 0
        await asyncio.sleep(back_off + random.uniform(0, _PROBE_INTERVAL))
        for _ in range(_PROBES):
            query = DNSOutgoing(_QUERY)
            for service in placeholders:
                query.add_question(DNSQuestion(service.name, _TYPE_ANY, _CLASS_IN))
                query.authorities.append(service.dns_service())  # type: ignore[arg-type]  # any record will do
            self._zeroconf.async_send(query)
            await asyncio.sleep(_PROBE_INTERVAL)
            if claim.rival:
                self._clashes.append(time.monotonic())
                self.release(claim)
                return None
        return claim

    def publish(self, claim: Claim, adverts: Iterable[Advert]) -> None:
        """Answer with these from now on."""
        services = {
            service.key: service
            for advert in adverts
            for service in (self._service(claim.name, advert, subtype) for subtype in ("", *advert.subtypes))
        }
        self._zeroconf.registry.async_remove(list(claim.services.values()))
        for service in services.values():
            self._zeroconf.registry.async_add(service)
        earlier = claim.retracted | claim.services
        claim.retracted = {key: service for key, service in earlier.items() if key not in services}
        claim.services = services

    def announce(self, claim: Claim) -> None:
        """Send what is published, and a goodbye for what no longer is."""
        records: list[DNSRecord] = []
        for services, lifetime in ((claim.retracted, 0), (claim.services, None)):
            for service in services.values():
                records.append(service.dns_pointer(lifetime))
                if "._sub." not in service.type:
                    records += [service.dns_service(lifetime), service.dns_text(lifetime)]
        addresses = [address for service in claim.services.values() for address in service.dns_addresses()]
        response = DNSOutgoing(_AUTHORITATIVE_RESPONSE)
        for record in dict.fromkeys([*records, *addresses]):
            response.add_answer_at_time(record, 0)
        self._zeroconf.async_send(response)

    def release(self, claim: Claim) -> None:
        """With no goodbye, which would also remove the pointers to a rival of the same name."""
        self.publish(claim, ())
        self._claims = {key: other for key, other in self._claims.items() if other is not claim}

    def async_update_records(self, zc: Zeroconf, now: float, records: list[RecordUpdate]) -> None:
        for record in (update.new for update in records):
            claim = self._claims.get(record.key)
            if claim and isinstance(record, DNSService) and not record.is_expired(now):
                target = (record.server_key, record.port)
                if target != self.target:
                    claim.rival = target
                    claim.on_rival()

    def _service(self, name: str, advert: Advert, subtype: str = "") -> ServiceInfo:
        kind = f"_{advert.scheme}._tcp.local."
        host, port = self.target
        service = ServiceInfo(
            f"{subtype}._sub.{kind}" if subtype else kind,
            f"{name}.{kind}",
            port,
            properties=dict(advert.txt),
            server=host,
            parsed_addresses=self._addresses,
        )
        if subtype:
            # The registry takes one entry for a key, which is the name. A subtype is found by type alone.
            service.key += subtype
        return service
