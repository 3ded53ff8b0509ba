import logging

import pytest

from ippserver.auth.accounts import Accounts
from ippserver.web import sessions
from tests.support.people import enrol
from tests.web.visitor import Visitor

PROXIED = {"X-Forwarded-For": "192.0.2.7", "X-Forwarded-Host": "print.example"}


def test_a_session_cookie_is_kept_from_scripts_other_sites_and_clear_connections(server):
    reply = Visitor(server.client().over_tls()).log_in("admin", server.admin_password)
    cookie = reply.headers["Set-Cookie"]
    assert cookie.startswith("__Secure-")
    assert {"HttpOnly", "SameSite=Lax", "Secure"} <= set(cookie.split("; "))


def test_a_wrong_password_is_refused_and_logged(server, caplog):
    visitor = Visitor(server.client())
    reply = visitor.log_in("admin", "guess")
    assert (reply.http_status, "Wrong name or password" in reply.text) == (403, True)
    assert not visitor.is_logged_in()
    assert any(
        one.levelno == logging.WARNING and "as 'admin' failed" in one.message for one in caplog.records
    )


@pytest.mark.parametrize("headers", [{"Host": "nas.example:631"}, PROXIED, {"Forwarded": "for=192.0.2.7"}])
def test_no_password_or_session_is_taken_in_clear_from_elsewhere(server, headers):
    visitor = Visitor.enrolled(server, "ann")
    visitor.cookies |= {name.replace(str(server.port), "631"): one for name, one in visitor.cookies.items()}
    token = visitor.field("token")
    visitor.headers = headers
    assert not visitor.is_logged_in()
    page = visitor.get("/login").text
    assert 'type="password"' not in page
    assert 'href="https://' in page
    reply = visitor.post("/login", token=token, name="admin", password=server.admin_password)
    assert (reply.http_status, "needs an encrypted connection" in reply.text) == (403, True)


def test_the_way_to_tls_keeps_the_port(server):
    page = Visitor(server.client(), {"Host": "nas.example:8631"}).get("/login?next=jobs").text
    assert 'href="https://nas.example:8631/login?next=jobs"' in page


def test_logging_in_works_through_a_trusted_proxy_with_a_prefix(serve):
    server = serve({"trusted-proxies": ["127.0.0.1"]})
    told = {
        "X-Forwarded-Proto": "https",
        "X-Forwarded-Prefix": "/printing",
        "Origin": "https://print.example",
    }
    visitor = Visitor(server.client(), PROXIED | told)
    reply = visitor.post("/printing/login?next=jobs", name="admin", password=server.admin_password)
    assert reply.leads_to == "/printing/jobs"
    assert "Path=/printing" in reply.headers["Set-Cookie"]
    page = visitor.get("/printers/inbox").text
    assert "Log out" in page
    assert "ipps://print.example:443/printing/ipp/print/inbox" in page
    assert '="/' not in page


def test_logging_in_leads_only_to_our_own_pages(server):
    reply = Visitor(server.client()).post(
        "/login?next=//elsewhere.example", name="admin", password=server.admin_password
    )
    assert reply.leads_to == "/"


@pytest.mark.parametrize("end", ["log out", "new password", "removal"])
def test_a_session_ends(server, end):
    visitor = Visitor.enrolled(server, "ann")
    cookies = dict(visitor.cookies)
    assert visitor.is_logged_in()
    if end == "log out":
        visitor.post("/logout")
    elif end == "removal":
        Accounts(server.state_dir).remove("ann")
    else:
        Accounts(server.state_dir).set_password("ann", "another secret")
    visitor.cookies = cookies
    assert not visitor.is_logged_in()


def test_a_session_expires(server, monkeypatch):
    monkeypatch.setattr(sessions, "LIFETIME", 0)
    assert not Visitor.enrolled(server, "ann").is_logged_in()


def test_one_account_has_few_sessions_and_ends_only_its_own(server, monkeypatch):
    monkeypatch.setattr(sessions, "MOST_OF_ONE_ACCOUNT", 2)
    other, account = Visitor.enrolled(server, "bob"), enrol(server, "ann").account
    visitors = [Visitor(server.client()) for _ in range(3)]
    for visitor in visitors:
        visitor.log_in(*account)
    assert [one.is_logged_in() for one in (other, *visitors)] == [True, False, True, True]


def test_a_form_needs_its_own_token_and_our_own_origin(server):
    admin = Visitor(server.client())
    before = admin.field("token")
    admin.log_in("admin", server.admin_password)
    for token in ("", "é", before, Visitor(server.client()).field("token")):
        assert admin.post("/printers/inbox", action="pause", token=token).http_status == 403
    origins = ("null", "http://elsewhere.example", "http://127.0.0.1:1")
    for headers in (*({"Origin": origin} for origin in origins), {"Sec-Fetch-Site": "same-site"}):
        assert admin.post("/printers/inbox", headers=headers, action="pause").http_status == 403
    assert "Paused" not in admin.get("/").text
    admin.post("/printers/inbox", headers={"Origin": f"http://{server.address}"}, action="pause")
    assert "Paused" in admin.get("/").text
