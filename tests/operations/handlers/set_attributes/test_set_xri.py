"""printer-xri-supported (RFC 3380 sections 6.6 to 6.9)."""

from dataclasses import replace

import pytest

from ippserver.model.codes import Operation, Status
from tests.support.credentials import basic
from tests.support.setting import CONFLICT, NOT_SUPPORTED, set_printer, two_printers, way

XRI = "printer-xri-supported"
MIRRORS = ("printer-uri-supported", "uri-authentication-supported", "uri-security-supported")


@pytest.fixture
def server(serve, tmp_path):
    return serve(two_printers(tmp_path))


@pytest.fixture
def admin(server):
    return server.admin("lab")


def mirrored(client):
    printer = client.printer_attributes()
    ways = list(zip(*map(printer.all, MIRRORS), strict=True))
    assert [tuple(each.values()) for each in printer.all(XRI)] == ways
    return ways


def test_6_6_the_three_mirrors_follow_and_survive_a_restart(server, admin):
    ways = [
        ("ipp://abc.example/p1", "basic", "tls"),
        ("ipp://abc.example/p2", "digest", "tls"),
        ("ipp://abc.example/p3", "none", "none"),
    ]
    assert set_printer(admin, {XRI: [way(*each) for each in ways]}).status == Status.OK
    assert mirrored(server.client("lab")) == ways
    assert mirrored(server.restart().client("lab")) == ways


def test_several_mechanisms_stand_for_all_their_combinations(admin):
    set_printer(admin, {XRI: way(admin.uri, ["none", "digest"], ["none", "tls"])}).ok()
    assert mirrored(admin) == [
        (admin.uri, one, other) for one in ("none", "digest") for other in ("none", "tls")
    ]


def test_6_7_to_6_9_the_printer_says_what_the_members_may_be(admin):
    assert admin.printer_attributes(
        "xri-uri-scheme-supported", "xri-authentication-supported", "xri-security-supported"
    ) == {
        "xri-uri-scheme-supported": ["ipp", "ipps"],
        "xri-authentication-supported": ["none", "requesting-user-name", "basic", "digest"],
        "xri-security-supported": ["none", "tls"],
    }


@pytest.mark.parametrize(
    ("value", "status"),
    [
        (way("ipp://a.example/p") | {"xri-security": None}, NOT_SUPPORTED),
        (way("ipp://a.example/p") | {"xri-colour": "red"}, NOT_SUPPORTED),
        (way("ipp://a.example/p", "certificate"), NOT_SUPPORTED),
        (way("ipp://a.example/p", "none", "ssl3"), NOT_SUPPORTED),
        (way("lpd://a.example/p"), NOT_SUPPORTED),
        (way("ipp://:631/p"), NOT_SUPPORTED),
        (way("ipp://a.example:99999/p"), NOT_SUPPORTED),
        (way("ipp://ada:secret@a.example/p"), NOT_SUPPORTED),
        (way("ipp://a.example/ipp/print/spare"), NOT_SUPPORTED),
        (way("ipp://a.example/ipp/print/lab/7"), NOT_SUPPORTED),
        (way("ipps://a.example/p"), CONFLICT),
        (way("ipp://a.example/p", "basic"), CONFLICT),
    ],
)
def test_table_3_a_way_that_cannot_be_honoured_is_refused(admin, value, status):
    before = mirrored(admin)
    reply = set_printer(admin, {XRI: [way(admin.uri), value]})
    assert (reply.status, len(reply.unsupported.all(XRI))) == (status, 1)
    assert mirrored(admin) == before


def test_a_uri_that_ends_in_a_colon_is_advertised_as_it_is(admin):
    set_printer(admin, {XRI: way("ipp://a.example/p:")}).ok()
    assert mirrored(admin) == [("ipp://a.example/p:", "requesting-user-name", "none")]


def test_each_path_is_served_on_its_own_terms(server, admin):
    names = {"open": "none", "named": "requesting-user-name", "locked": "digest"}
    at = {path: f"ipp://{server.address}/{path}" for path in names}
    set_printer(admin, {XRI: [way(at[path], mechanism) for path, mechanism in names.items()]}).ok()
    ada = server.client(user="ada")
    assert replace(ada, uri=at["locked"]).send(Operation.CREATE_JOB).http_status == 401
    for client, path, owner in [
        (ada, "open", "anonymous"),
        (ada, "named", "ada"),
        (admin, "locked", "admin"),
    ]:
        job_id = replace(client, uri=at[path]).create_job()
        assert admin.job(job_id)["job-originating-user-name"] == owner


@pytest.mark.parametrize("mechanism", ["none", "requesting-user-name", "digest", "basic"])
def test_tls_is_enforced_and_the_administrator_still_gets_in(server, admin, mechanism):
    set_printer(admin, {XRI: way("ipps://elsewhere.example/far", mechanism, "tls")}).ok()
    assert server.client("lab").send(Operation.CREATE_JOB).http_status == 426
    secure = admin.over_tls()
    if mechanism == "basic":
        challenges = server.client("lab").over_tls().send(Operation.CREATE_JOB).headers
        assert [each.split()[0] for each in challenges.get_all("WWW-Authenticate")] == ["Basic"]
        secure = server.client(
            "lab", headers={"Authorization": basic("admin", server.admin_password)}
        ).over_tls()
    set_printer(secure, {XRI: way(admin.uri)}).ok()
    assert server.client("lab").send(Operation.CREATE_JOB).status == Status.OK
