"""An aiohttp handler with no IPP work, for scale: no server on aiohttp can beat it on the same machine."""

import asyncio
import multiprocessing
import socket
from contextlib import contextmanager

import uvloop
from aiohttp import web

from tests.support.ports import LOOPBACK

_SUCCESS = b"\x02\x00\x00\x00\x00\x00\x00\x01".ljust(8_000, b"\x03")


async def _answer(request):
    await request.read()
    return web.Response(body=_SUCCESS, content_type="application/ipp")


async def _serve(listening):
    server = await asyncio.get_running_loop().create_server(
        web.Server(_answer, access_log=None), sock=listening
    )
    await server.serve_forever()


@contextmanager
def running():
    """Its URI."""
    with socket.create_server((LOOPBACK, 0)) as listening:
        process = multiprocessing.get_context("fork").Process(target=lambda: uvloop.run(_serve(listening)))
        process.start()
        try:
            yield f"ipp://{LOOPBACK}:{listening.getsockname()[1]}/"
        finally:
            process.kill()
            process.join()
