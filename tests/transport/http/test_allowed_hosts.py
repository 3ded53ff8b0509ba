"""DNS rebinding: a page of another site, whose name now leads to this server."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.config.load import load
from ippserver.model.codes import Operation
from ippserver.transport.http.allowed_hosts import AllowedHosts, own_names
from tests.support.documents import pdf
from tests.web.visitor import Visitor

HELD = {"job-hold-until": "indefinite"}
FOREIGN = "elsewhere.example"


def page_at(host, scheme="http"):
    return {"Host": f"{host}:631", "Origin": f"{scheme}://{host}:631"}


def status_for(server, host):
    return server.client(headers=page_at(host)).send(Operation.GET_JOBS).http_status


def assert_refused(reply):
    assert reply.http_status == 403
    assert b"allowed-hosts" in reply.body


def test_a_foreign_page_cannot_print_list_or_cancel_by_ipp(server):
    ann, page = server.client(user="ann"), server.client(user="ann", headers=page_at(FOREIGN))
    held = ann.print_job(job=HELD)
    assert_refused(page.send(Operation.PRINT_JOB, data=pdf(padding=3_000_000)))
    assert_refused(page.send(Operation.GET_JOBS))
    assert_refused(page.send(Operation.CANCEL_JOB, job_id=held))
    assert [job["job-state"] for job in ann.jobs("job-state", which="all")] == [4]
    assert f"from 127.0.0.1 was refused: a browser may not act in clear as '{FOREIGN}:631'" in server.log


def test_a_foreign_page_cannot_use_the_forms_or_any_other_path(server, client):
    page = Visitor(client, {"Host": f"{FOREIGN}:631"})
    token = page.field("token", "/printers/inbox")  # a same-origin GET has no Origin
    page.headers = page_at(FOREIGN)
    assert_refused(page.post("/printers/inbox", action="test", token=token))
    for path in ("/", "/jobs", "/metrics", "/healthz"):
        assert_refused(page.get(path))
    assert client.jobs(which="all") == []


def test_requests_with_no_origin_or_over_tls_may_have_any_host(server):
    server.client(headers={"Host": FOREIGN}).print_job()
    server.client(headers=page_at(FOREIGN, "https")).over_tls().print_job()


@pytest.mark.parametrize(
    ("config", "status"),
    [
        ({"allowed-hosts": ["other.example", "Elsewhere.Example."]}, 200),
        ({"public-url": f"http://{FOREIGN}"}, 200),
        ({"trusted-proxies": ["127.0.0.1"]}, 200),
        ({"trusted-proxies": ["192.0.2.1"]}, 403),
        ({"allowed-hosts": ["example", f"www.{FOREIGN}"]}, 403),
    ],
)
def test_the_configuration_admits_a_name(serve, config, status):
    assert status_for(serve(config), FOREIGN) == status


def test_forwarded_headers_from_a_stranger_do_not_help(server):
    claims = {"X-Forwarded-Host": "localhost", "X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}
    assert_refused(server.client(headers=page_at(FOREIGN) | claims).send(Operation.GET_JOBS))


def test_a_reload_changes_the_names(serve):
    server = serve({"allowed-hosts": ["old.example"]})
    server.config["allowed-hosts"] = ["new.example"]
    server.reload()
    assert [status_for(server, host) for host in ("old.example", "new.example")] == [403, 200]


def test_the_server_answers_to_the_machines_name(serve, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "Print.Office.example")
    assert status_for(serve(), "print.office.example") == 200


def test_the_machines_names_come_from_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "print")
    assert own_names(tmp_path) == {"print"}
    (tmp_path / "hosts").write_text("\n127.0.1.1 Print.a.example print # b.example\n0.0.0.0 ads.example\n")
    (tmp_path / "resolv.conf").write_text(
        "nameserver 192.0.2.1\nsearch c.example d.example\n;search e.example\n"
    )
    assert own_names(tmp_path) == {"print", "print.a.example", "print.c.example", "print.d.example"}


@pytest.mark.parametrize(
    "host",
    ["192.0.2.7", "[2001:db8::7]", "print", "a.localhost", "P.Local.", "p.home.arpa", "p.internal", "p.lan"],
)
def test_addresses_and_local_names_are_allowed(host):
    assert AllowedHosts([]).refused(*page_at(host).values()) is None


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("127.0.0.1.elsewhere.example", "http://127.0.0.1.elsewhere.example"),
        ("p.local.elsewhere.example", "http://p.local.elsewhere.example"),
        ("elsewhere.notlocal", "http://elsewhere.notlocal"),
        ("a$b.elsewhere.example", "http://a$b.elsewhere.example"),  # no URI of ours can have it
        ("elsewhere.example.", "http://elsewhere.example."),
        ("elsewhere.example", "null"),
        ("elsewhere.example", "http://localhost"),
        ("127.0.0.1:8631", "http://elsewhere.example"),  # a proxy has rewritten Host
        ("127.0.0.1:8631", "null"),
    ],
)
def test_names_that_only_look_local_are_refused(host, origin):
    assert AllowedHosts([]).refused(host, origin) in (host, origin)


@given(st.text(), st.sampled_from(["", ".", ":631"]))
def test_no_name_below_a_foreign_domain_is_allowed(labels, ending):
    host = f"{labels}.{FOREIGN}{ending}"
    assert AllowedHosts(["print.example"]).refused(host, "http://localhost") == host


def test_the_key_has_a_variable():
    config = load({}, {"IPPSERVER_ALLOWED_HOSTS": "a.example, b.example"})
    assert (config.proxy_config.allowed_hosts, config.warnings) == (("a.example", "b.example"), ())


@pytest.mark.parametrize("written", ["http://a.example", "a.example:631", "*.example", "bücher.example"])
def test_anything_but_a_name_is_a_mistake(written):
    with pytest.raises(ValueError, match="allowed-hosts: write a host name"):
        load({"allowed-hosts": [written]}, {})
