"""Logging in and out."""

import logging
import re

from aiohttp import web

from ...model.codes import Status
from ...model.errors import IppError
from ..forms import Form
from ..local_client import LocalClient
from ..rendering import render
from ..sessions import Sessions

log = logging.getLogger("ippserver.audit")

_OUR_PAGE = re.compile(r"jobs(/[0-9]{1,10})?|printers/\w[\w.-]{0,126}(/settings)?", re.ASCII)


async def login_page(desk: LocalClient, error: IppError | None = None, name: str = "") -> web.Response:
    return await render(desk.browser, "login", error, name=name, after=_after(desk))


async def log_in(sessions: Sessions, desk: LocalClient) -> web.Response:
    browser = desk.browser
    if not browser.is_private:
        return await login_page(desk, IppError(Status.FORBIDDEN, "logging in needs an encrypted connection"))
    form = await Form.read(browser)
    name = form.one("name").strip()
    try:
        token = await sessions.begin(name, form.one("password"), browser.client)
    except IppError as error:
        return await login_page(desk, error, name)
    sessions.end(browser.session)
    browser.set_session(token)
    log.info("%r logged in to the web pages from %s", name, browser.client.peer)
    return browser.see(_after(desk))


async def log_out(sessions: Sessions, desk: LocalClient) -> web.Response:
    if desk.browser.client.login:
        await Form.read(desk.browser)
        sessions.end(desk.browser.session)
        desk.browser.set_session("")
    return desk.browser.see("")


def _after(desk: LocalClient) -> str:
    page = desk.browser.query.get("next", "")
    return page if _OUR_PAGE.fullmatch(page) else ""
