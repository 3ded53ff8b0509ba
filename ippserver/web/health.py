"""`/healthz` says whether the spool would take a Job now."""

import asyncio

from aiohttp import web

from spool import SpoolError

from ..model.errors import IppError
from ..queue.system import System

_FRESH_FOR = 1.0  # seconds for which a result is reused: anyone may ask, and must not keep the disk busy
_ANSWER_WITHIN = 3.0


class Health:
    """Health answers `/healthz` by trying a write to the spool."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._probe: asyncio.Task[str] | None = None
        self._probed_at = 0.0

    async def response(self) -> web.Response:
        fault = await self._fault()
        return web.Response(
            status=503 if fault else 200, text=f"{fault or 'ok'}\n", headers={"Cache-Control": "no-store"}
        )

    async def _fault(self) -> str:
        """Return why the spool cannot be written to, or an empty string if it can.

        All who ask share one write, however long it hangs.
        """
        now = asyncio.get_running_loop().time()
        if self._probe is None or (self._probe.done() and now - self._probed_at >= _FRESH_FOR):
            self._probe, self._probed_at = asyncio.create_task(self._try_writing()), now
        if not self._probe.done():
            await asyncio.wait([self._probe], timeout=max(0, self._probed_at + _ANSWER_WITHIN - now))
        if not self._probe.done():
            return f"a write to the spool has not finished in {_ANSWER_WITHIN:g} seconds"
        return self._probe.result()

    async def _try_writing(self) -> str:
        try:
            await self._system.check_spool()
        except (IppError, SpoolError) as error:
            return str(error)
        return ""
