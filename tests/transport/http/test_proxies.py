import pytest

from ippserver.model.codes import Operation
from tests.support.client import Client
from tests.support.credentials import basic

TRUSTING = {"trusted-proxies": ["127.0.0.0/8", "198.51.100.0/24"]}
HTTPS = {"X-Forwarded-Host": "print.example:8443", "X-Forwarded-Proto": "https"}


def advertised(server, headers):
    return server.client(headers=headers).printer_attributes().all("printer-uri-supported")


@pytest.mark.parametrize(
    ("headers", "base"),
    [
        (HTTPS, "ipps://print.example:8443"),
        (HTTPS | {"X-Forwarded-Port": "443"}, "ipps://print.example:8443"),
        ({"X-Forwarded-Host": "print.example", "X-Forwarded-Port": "80"}, "ipp://print.example:80"),
        ({"X-Forwarded-Host": "client.example, print.example:81"}, "ipp://print.example:81"),
        (HTTPS | {"X-Forwarded-Prefix": "/a/b/"}, "ipps://print.example:8443/a/b"),
        (HTTPS | {"X-Forwarded-Prefix": "/a b"}, "ipps://print.example:8443"),
        (HTTPS | {"Forwarded": "host=client.example"}, "ipps://print.example:8443"),
        ({"Forwarded": 'for=192.0.2.7;proto=https;host="[2001:db8::1]:444"'}, "ipps://[2001:db8::1]:444"),
        (
            {"Forwarded": 'host="client.example:1", for=192.0.2.7;host="print.example:2", for=198.51.100.1'},
            "ipp://print.example:2",
        ),
    ],
)
def test_a_trusted_proxy_says_what_was_dialled(serve, headers, base):
    assert advertised(serve(TRUSTING), headers) == [f"{base}/ipp/print"]


@pytest.mark.parametrize("config", [{}, {"trusted-proxies": ["192.0.2.0/24"]}])
def test_no_one_else_is_believed(serve, config):
    server = serve(config)
    claims = HTTPS | {"X-Forwarded-For": "192.0.2.7", "Forwarded": "for=192.0.2.7;proto=https"}
    assert advertised(server, claims) == advertised(server, {})
    login = claims | {"Authorization": basic("admin", server.admin_password)}
    assert server.client(headers=login).send(Operation.PAUSE_PRINTER).http_status == 401
    assert "192.0.2.7" not in server.log


@pytest.mark.parametrize(
    ("headers", "client"),
    [
        ({"X-Forwarded-For": "192.0.2.7"}, "192.0.2.7"),
        ({"X-Forwarded-For": "203.0.113.1, 192.0.2.7:5000, 198.51.100.1"}, "192.0.2.7"),
        ({"X-Forwarded-For": "203.0.113.1, unknown"}, "127.0.0.1"),
        ({"Forwarded": 'for="[2001:db8::7]:5000"'}, "2001:db8::7"),
    ],
)
def test_the_client_is_the_last_address_that_is_not_a_proxy(serve, headers, client):
    server = serve(TRUSTING)
    server.admin().send(Operation.PAUSE_PRINTER, headers=headers).ok()
    assert f"from {client} was done" in server.log


@pytest.mark.parametrize(
    ("url", "base"),
    [
        ("ipp://print.example:8631", "ipp://print.example:8631"),
        ("ipps://print.example", "ipps://print.example:631"),
        ("https://print.example/Printing/", "ipps://print.example:443/Printing"),
    ],
)
def test_public_url_is_in_every_uri(serve, url, base):
    server = serve({"public-url": url})
    assert advertised(server, HTTPS) == [f"{base}/ipp/print"]
    client = server.client()
    job_uri = client.job(client.print_job())["job-uri"]
    assert job_uri == f"{base}/ipp/print/inbox/1"
    assert client.send(Operation.GET_JOB_ATTRIBUTES, operation={"job-uri": job_uri}).job_id == 1


def test_both_keys_have_variables(serve_process):
    variables = {"IPPSERVER_PUBLIC_URL": "ipp://print.example", "IPPSERVER_TRUSTED_PROXIES": "::1,127.0.0.1"}
    server = serve_process(env=variables)
    assert advertised(server, {}) == ["ipp://print.example:631/ipp/print"]
    login = HTTPS | {"Authorization": basic("admin", server.admin_password)}
    server.client(headers=login).send(Operation.PAUSE_PRINTER).ok()


def test_public_url_does_not_make_a_connection_secure(serve):
    server = serve({"public-url": "ipps://print.example"})
    login = {"Authorization": basic("admin", server.admin_password)}
    assert server.client(headers=login).send(Operation.PAUSE_PRINTER).http_status == 401


@pytest.mark.parametrize("prefix", ["/Printing", "/ipp", "/printers"])
def test_a_proxy_may_take_the_prefix_off_or_leave_it(serve, prefix):
    server = serve({"public-url": f"ipp://print.example{prefix}"})
    for path in (prefix, prefix.upper(), ""):
        client = Client(f"ipp://{server.address}{path}/ipp/print")
        assert client.printer_attributes()["printer-name"] == "inbox"
    for path in (prefix, ""):
        assert client.http("GET", f"{path}/icons/printer-48.png").http_status == 200
