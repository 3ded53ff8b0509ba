"""The paths that can be fetched."""

from aiohttp import web

from ..operations.access import Origin
from ..operations.addresses import ICONS, View
from ..queue.queue import Queue
from .icons import icon


def page(queue: Queue, origin: Origin) -> web.Response | None:
    path = origin.path if origin.path in ICONS else origin.site.unprefixed(origin.path)
    if path in ICONS:
        return web.Response(body=icon(ICONS[path]), content_type="image/png")
    if path != "/":
        return None
    view = View(origin.site)
    printers = (printer for printer in queue.ledger.printers.values() if not printer.is_shut_down)
    lines = (
        f"{view.printer_uri(one)} is {one.status.state.keyword}. {one.status.message}".strip()
        for one in printers
    )
    return web.Response(text="\n".join(lines) + "\n", headers={"X-Content-Type-Options": "nosniff"})
