"""The backend itself, and what it knows of its device."""

import asyncio
import math
import time
from collections.abc import Mapping
from typing import Any

from ...model.attributes import EMPTY, Attributes
from ..capabilities import BY_RESENDING
from ..interface import Backend, Job, OutputUnavailableError
from . import description
from .address import read_address
from .client import Client
from .delivery import Delivery
from .jobs import DeviceJobs
from .link import Link, RefusedError
from .media import media_of
from .memo import read_memo

_REFRESH_SECONDS = 300


class IppBackend(Backend):
    capabilities = BY_RESENDING
    time_limit = None  # a printer that is out of paper is waited for

    def __init__(self, uri: str) -> None:
        super().__init__(uri)
        self._client = Client(Link(read_address(uri), lambda: self.state_dir))
        self._device = EMPTY
        self._abilities: dict[str, Any] = {}
        self._stale_at = -math.inf

    async def describe(self) -> Mapping[str, Any]:
        try:
            if time.monotonic() >= self._stale_at:
                status = await self._learn()
            else:
                status, _ = await self._client.printer_attributes(*description.STATUS)
        except OutputUnavailableError:
            self._stale_at = -math.inf  # what comes back may be another printer
            raise
        return self._abilities | description.status(status)

    async def deliver(self, job: Job) -> None:
        try:
            if time.monotonic() >= self._stale_at:
                await self._learn()
            await Delivery(self._client, self._device, job).run()
        except OutputUnavailableError as error:
            if not isinstance(error, RefusedError):
                self._stale_at = -math.inf
            raise

    async def withdraw(self, job: Job) -> None:
        memo, jobs = read_memo(job.memo), DeviceJobs(self._client, job.user)
        if not memo.in_hand:
            return
        if not self._device:
            await self._learn()  # which version it speaks
        if (found := await jobs.find(memo)) and not found.ended:
            await jobs.cancel(memo.id or found.id)

    async def _learn(self) -> Attributes:
        client = self._client
        device, damage = await client.printer_attributes("all", *description.STATUS)
        if not device:
            cause = f"is malformed: {damage}" if damage else "describes no printer: check the output's path"
            raise RefusedError(f"the answer of {client.device} {cause}", reason="other")
        if damage:
            device = self._device | device
        elif "media-col-supported" in device and not media_of(device):
            # "all" leaves it out, for its size (PWG 5100.7 section 6.9.37).
            database, _ = await client.printer_attributes("media-col-database")
            device |= database.only(["media-col-database"])
        self._abilities = await asyncio.to_thread(description.abilities, device)
        self._device, self._stale_at = device, time.monotonic() + _REFRESH_SECONDS
        return device
