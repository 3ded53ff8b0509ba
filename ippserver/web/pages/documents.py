"""Sends a Job's documents and the picture of its first page, so that no browser runs what is in them."""

import asyncio
import logging
import re
from contextlib import aclosing
from urllib.parse import quote

from aiohttp import web

from spool import SpoolError

from ...backends.common.file_names import EXTENSIONS
from ..rendering import HEADERS
from ..request import BrowserRequest

log = logging.getLogger("ippserver")

INERT_HEADERS = HEADERS | {"Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox"}


async def preview(browser: BrowserRequest, job_id: str) -> web.Response:
    picture = await browser.actions.documents.preview(browser.caller, browser.job(job_id))
    return web.Response(body=picture, content_type="image/png", headers=INERT_HEADERS)


async def download(browser: BrowserRequest, job_id: str, number: str) -> web.StreamResponse:
    job, document, content = browser.actions.documents.download(
        browser.caller, browser.job(job_id), int(number)
    )
    request, plain = browser.request, f"job-{job.id}"
    # The extension decides what opens the file, so the client does not choose it.
    extension = EXTENSIONS.get(document.format, ".prn")
    stem = re.sub(r"[^\w .()-]", "_", document.name or job.attributes.one("job-name", plain))
    name = quote((stem.removesuffix(extension)[:100].strip(". ") or plain) + extension)
    disposition = f"attachment; filename=\"{plain}{extension}\"; filename*=UTF-8''{name}"
    response = web.StreamResponse(headers=INERT_HEADERS | {"Content-Disposition": disposition})
    response.content_type, response.content_length = "application/octet-stream", document.size
    async with aclosing(content) as blocks:
        block = await anext(blocks, b"")  # while a failure can still be told on a page
        try:
            await response.prepare(request)
            while block and request.method != "HEAD":
                async with asyncio.timeout(browser.actions.lookup.limits.document_silence):
                    await response.write(block)
                block = await anext(blocks, b"")
        except (SpoolError, OSError) as error:
            log.info("job %d: a download was cut short: %r", job.id, error)
            if request.transport:
                request.transport.abort()
    return response
