"""Assembles the parts into a running server."""

from __future__ import annotations

import asyncio
import errno
import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager
from ipaddress import ip_address

from spool import SpoolError

from .accounts import Accounts, ensure_admin
from .config.load import ConfigSource, load
from .config.schema import Endpoint
from .discovery.announcer import announcing
from .model.clock import Clock
from .operations.addresses import DEFAULT_PATH
from .queue.queue import Queue
from .transport.authentication import Authenticator
from .transport.certificates import Certificates
from .transport.handler import Handler
from .transport.listener import Listener
from .transport.proxies import Origins
from .transport.sockets import bind, endpoint_of

log = logging.getLogger("ippserver")

_UNUSABLE_FOLDER = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR, errno.EEXIST, errno.ENOENT)


class Server:
    """An IPP server that runs on the current event loop for the length of an `async with`.

    `config` is the path of a configuration file, or a mapping of the same shape. The other arguments are the
    flags of `ippserver serve`. A mistake in any of them raises ValueError.
    """

    def __init__(
        self,
        config: ConfigSource = None,
        *,
        listen: str | Sequence[str] = (),
        state_dir: str | os.PathLike[str] | None = None,
        output: str | None = None,
    ) -> None:
        self._config = load(config, os.environ, listen=listen, state_dir=state_dir, output=output)
        self._running = AsyncExitStack()
        self._endpoints: list[Endpoint] = []

    async def __aenter__(self) -> Server:
        if self._endpoints:
            raise RuntimeError("the server is already running")
        config = self._config
        for warning in config.warnings:
            log.warning("%s", warning)
        async with AsyncExitStack() as stack:
            sockets = [stack.enter_context(listening) for listening in bind(config.listen)]
            clock = Clock(time.time, time.monotonic)
            with _state_dir_advice():
                queue = await stack.enter_async_context(Queue.running(config.state_dir, config.queue, clock))
            await asyncio.to_thread(ensure_admin, config.state_dir, os.environ)
            certificates = await asyncio.to_thread(
                Certificates, config.certificate, config.state_dir, clock.now
            )
            origins = Origins(config.frontage)
            handler = Handler(queue, Authenticator(Accounts(config.state_dir)), origins)
            stack.push_async_callback(Listener(sockets, handler.handle, queue.limits, certificates).close)
            self._endpoints = [endpoint_of(listening) for listening in sockets]
            if config.dns_sd:
                await stack.enter_async_context(
                    announcing(queue.ledger, self._endpoints, origins.public_site)
                )
            self._greet()
            self._running = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._running.aclose()
        self._endpoints = []

    def printer_uri(self, name: str | None = None) -> str:
        """Where a program on this machine reaches the printer; with no name, the default one."""
        if not self._endpoints:
            raise RuntimeError("the server is not running")
        names = {plan.name.lower(): plan.name for plan in self._config.queue.printers}
        if name and name.lower() not in names:
            raise ValueError(f"there is no printer {name!r}; the printers are {', '.join(names.values())}")
        host, port = self._endpoints[0]
        if ip_address(host).is_unspecified:
            host = "::1" if ":" in host else "127.0.0.1"
        chosen = names[name.lower()] if name else next(iter(names.values()))
        return f"ipp://{Endpoint(host, port)}{DEFAULT_PATH}/{chosen}"

    def _greet(self) -> None:
        log.info("state is kept in %s", self._config.state_dir)
        for plan in self._config.queue.printers:
            uri, output = self.printer_uri(plan.name), plan.destination
            log.info("printer %s is at %s and prints to %s", plan.name, uri, output)
        log.info("try: ipptool -tf FILE.pdf %s print-job.test", self.printer_uri())
        for endpoint in self._endpoints:
            log.info("listening on %s", endpoint)


@contextmanager
def _state_dir_advice() -> Iterator[None]:
    try:
        yield
    except SpoolError as error:
        if isinstance(error.__cause__, OSError) and error.__cause__.errno in _UNUSABLE_FOLDER:
            raise SpoolError(
                f"{error}; name a folder that user {os.geteuid()} can write"
                " with --state-dir, IPPSERVER_STATE_DIR or state-dir"
            ) from error
        raise
