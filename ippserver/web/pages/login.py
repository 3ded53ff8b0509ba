"""Logging in and out."""

import logging
import re

from aiohttp import web

from ...model.codes import Status
from ...model.errors import IppError
from ..forms import Form
from ..local_client import Desk
from ..rendering import render
from ..sessions import Sessions

log = logging.getLogger("ippserver.audit")

_OUR_PAGE = re.compile(r"jobs(/[0-9]{1,10})?|printers/\w[\w.-]{0,126}(/settings)?", re.ASCII)


async def login_page(desk: Desk, error: IppError | None = None, name: str = "") -> web.Response:
    return await render(desk.visit, "login", error, name=name, after=_after(desk))


async def log_in(sessions: Sessions, desk: Desk) -> web.Response:
    visit = desk.visit
    if not visit.is_private:
        return await login_page(desk, IppError(Status.FORBIDDEN, "logging in needs an encrypted connection"))
    form = await Form.read(visit)
    name = form.one("name").strip()
    try:
        token = await sessions.begin(name, form.one("password"), visit.origin)
    except IppError as error:
        return await login_page(desk, error, name)
    sessions.end(visit.session)
    visit.set_session(token)
    log.info("%r logged in to the web pages from %s", name, visit.origin.peer)
    return visit.see(_after(desk))


async def log_out(sessions: Sessions, desk: Desk) -> web.Response:
    if desk.visit.origin.login:
        await Form.read(desk.visit)
        sessions.end(desk.visit.session)
        desk.visit.set_session("")
    return desk.visit.see("")


def _after(desk: Desk) -> str:
    page = desk.visit.query.get("next", "")
    return page if _OUR_PAGE.fullmatch(page) else ""
