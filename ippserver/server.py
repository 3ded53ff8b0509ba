"""Assembles the parts into a running server."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack
from ipaddress import ip_address

from .backends.registry import displayed_uri
from .config.load import ConfigSource, load
from .config.schema import Endpoint
from .model.clock import Clock
from .operations.addresses import DEFAULT_PATH
from .queue.queue import Queue
from .transport.handler import Handler
from .transport.listener import Listener
from .transport.sockets import bind, endpoint_of

log = logging.getLogger("ippserver")


class Server:
    """An IPP server that runs on the current event loop for the length of an `async with`.

    `config` is the path of a configuration file, or a mapping of the same shape. The other arguments are the
    flags of `ippserver serve`. A mistake in any of them raises ValueError.
    """

    def __init__(
        self,
        config: ConfigSource = None,
        *,
        listen: Sequence[str] = (),
        state_dir: str | os.PathLike[str] | None = None,
        output: str | None = None,
    ) -> None:
        self._config = load(config, os.environ, listen=listen, state_dir=state_dir, output=output)
        self._running = AsyncExitStack()
        self._endpoints: list[Endpoint] = []

    async def __aenter__(self) -> Server:
        config = self._config
        async with AsyncExitStack() as stack:
            sockets = [stack.enter_context(listening) for listening in bind(config.listen)]
            clock = Clock(time.time, time.monotonic)
            queue = await stack.enter_async_context(
                Queue.running(config.state_dir / "spool", config.queue, clock)
            )
            stack.push_async_callback(Listener(sockets, Handler(queue).handle, queue.limits).close)
            self._endpoints = [endpoint_of(listening) for listening in sockets]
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
        host, port = self._endpoints[0]
        if ip_address(host).is_unspecified:
            host = "::1" if ":" in host else "127.0.0.1"
        chosen = names[name.lower()] if name else next(iter(names.values()))
        return f"ipp://{Endpoint(host, port)}{DEFAULT_PATH}/{chosen}"

    def _greet(self) -> None:
        log.info("state is kept in %s", self._config.state_dir)
        for name, _, backend in self._config.queue.printers:
            log.info(
                "printer %s is at %s and prints to %s",
                name,
                self.printer_uri(name),
                displayed_uri(backend.uri),
            )
        log.info("try: ipptool -tf FILE.pdf %s print-job.test", self.printer_uri())
        for endpoint in self._endpoints:
            log.info("listening on %s", endpoint)
