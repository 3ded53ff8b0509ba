"""The paths that a browser can fetch or post a form to."""

import logging
import re
from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web

from spool import SpoolError

from ..auth.accounts import Accounts
from ..model.codes import Status
from ..model.errors import IppError
from ..model.uris import ICONS, path_of, read_address
from ..operations.request.requester import Origin
from ..queue.system import Queue
from . import forms
from .icons import icon
from .local_client import Desk
from .pages.documents import download
from .pages.jobs import act_on_job, job_page, queue_page
from .pages.login import log_in, log_out, login_page
from .pages.previews import Previews
from .pages.printers import act_on_printer, home, printer_page
from .pages.settings import save_settings, settings_page
from .rendering import HEADERS, STATIC, render, static
from .request import Pieces, Visit
from .sessions import PasswordCheck, Sessions

log = logging.getLogger("ippserver")

_Page = Callable[..., Awaitable[web.StreamResponse]]  # takes a Desk, and the groups of its path
_JOB, _PRINTER = "/jobs/([0-9]{1,10})", "/printers/([^/]+)"


class Pages:
    def __init__(self, queue: Queue, accounts: Accounts, refusal_of: PasswordCheck) -> None:
        self._queue = queue
        self._sessions = Sessions(accounts, refusal_of, queue.clock.steady)
        self._fetched: dict[str, _Page] = {
            "/": home,
            _PRINTER: printer_page,
            f"{_PRINTER}/settings": settings_page,
            "/jobs": queue_page,
            _JOB: job_page,
            f"{_JOB}/documents/([0-9]{{1,10}})": download,
            f"{_JOB}/preview": Previews(queue).show,
            "/login": login_page,
        }
        self._posted: dict[str, _Page] = {
            _PRINTER: act_on_printer,
            f"{_PRINTER}/settings": save_settings,
            _JOB: act_on_job,
            "/login": partial(log_in, self._sessions),
            "/logout": partial(log_out, self._sessions),
        }

    async def answer(
        self, request: web.BaseRequest, origin: Origin, body: Callable[[], Pieces]
    ) -> web.StreamResponse | None:
        """To a GET, HEAD or POST. None if it is not for a page."""
        posting = request.method == "POST"
        if posting and request.content_type not in forms.TYPES:
            return None
        if not posting and origin.path == origin.site.prefix and origin.path not in self._fetched:
            return web.Response(status=303, headers={"Location": f"{origin.path}/"})
        for path in (origin.path, origin.site.unprefixed(origin.path)):  # a proxy may leave its prefix on
            if not posting and (file := await _file(path)) is not None:
                return file
            for pattern, page in (self._posted if posting else self._fetched).items():
                if found := re.fullmatch(pattern, path):
                    return await self._visit(Visit(request, origin, body, path), page, found.groups())
        if not posting and "text/html" in request.headers.get("Accept", ""):
            return await self._visit(Visit(request, origin, body, path), _nearest_page, ())
        return None

    async def _visit(self, visit: Visit, page: _Page, arguments: tuple[str, ...]) -> web.StreamResponse:
        try:
            visit.origin = visit.origin._replace(
                login=await self._sessions.login_of(visit.session, visit.origin)
            )
            response = await page(Desk(self._queue, visit), *arguments)
        except IppError as error:
            response = await render(visit, "refusal", error)
        except SpoolError as error:
            log.error("%s", error)
            failure = IppError(Status.TEMPORARY_ERROR, "the spool cannot be read; the log has the cause")
            response = await render(visit, "refusal", failure)
        if not response.prepared:
            for name, value in HEADERS.items():
                response.headers.setdefault(name, value)
            visit.write_cookies(response)
        return response


async def _nearest_page(desk: Desk) -> web.Response:
    """People open a printer's address in a browser, and the paths that they know from CUPS."""
    if not (address := read_address(desk.visit.path)):
        raise IppError(Status.NOT_FOUND, "there is no page here")
    if address.job_id is not None:
        return desk.visit.see(f"jobs/{address.job_id}")
    if address.printer:
        return desk.visit.see(f"printers/{desk.printer(address.printer).name}")
    return desk.visit.see("jobs" if path_of(desk.visit.path) == "/jobs" else "")


async def _file(path: str) -> web.Response | None:
    if path in ICONS:
        return web.Response(body=icon(ICONS[path]), content_type="image/png")
    name = path.removeprefix("/static/")
    return await static(name) if name in STATIC else None
