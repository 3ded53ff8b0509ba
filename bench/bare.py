"""aiohttp handlers with no IPP work, for scale: they show what the machine leaves room for."""

import asyncio
import multiprocessing
import socket
from contextlib import contextmanager

import uvloop
from aiohttp import web

from ippserver.cli.subcommands.serve import tune_interpreter
from spool import Batch, RecordKey
from spool.local import LocalSpool
from tests.support.ports import LOOPBACK

_SUCCESS = b"\x02\x00\x00\x00\x00\x00\x00\x01"
_DESCRIPTION, _RECORD = bytes(16_000), bytes(400)  # about as long as the real ones


async def _serve(listening, folder):
    async def describe(request):
        await request.read()
        return web.Response(body=_SUCCESS + _DESCRIPTION)

    async def keep(request):
        document = store.documents.inline(await request.read())
        key = RecordKey("job", document.name)
        await store.commit(Batch({key: _RECORD}, [(key, document)]))
        return web.Response(body=_SUCCESS + _RECORD)

    store = folder and await LocalSpool.open(folder)
    tune_interpreter()
    protocol = web.Server(keep if folder else describe, access_log=None)
    await (await asyncio.get_running_loop().create_server(protocol, sock=listening)).serve_forever()


@contextmanager
def running(folder=None):
    """Run a bare server and yield its URI. With a folder, it commits each body to a spool there first."""
    with socket.create_server((LOOPBACK, 0)) as listening:
        process = multiprocessing.get_context("fork").Process(
            target=lambda: uvloop.run(_serve(listening, folder))
        )
        process.start()
        try:
            yield f"ipp://{LOOPBACK}:{listening.getsockname()[1]}/"
        finally:
            process.kill()
            process.join()
