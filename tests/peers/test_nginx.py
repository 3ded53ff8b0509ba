"""The server behind a real nginx, set up by config/nginx.conf."""

import random
import subprocess
from contextlib import ExitStack, closing

import pytest

from ippserver.model.codes import Operation, PrinterState, Status
from ippserver.wire import decode
from tests.support import documents
from tests.support.client import Client
from tests.support.credentials import basic
from tests.support.environment import peer
from tests.support.nginx import Nginx
from tests.support.people import guarded
from tests.support.terminal import Terminal
from tests.support.waiting import PATIENCE, eventually

pytestmark = pytest.mark.usefixtures("uncounted")

TRUSTING = {"trusted-proxies": ["127.0.0.1"]}
ENTRANCES = pytest.mark.parametrize(
    "entrance", ["ipp://{0.address}", "ipps://{0.tls_address}", "ipps://{0.tls_address}/printing"]
)


@pytest.fixture
def behind_nginx(serve):
    with ExitStack() as proxies:

        def start(config=TRUSTING):
            server = serve(config)
            return server, proxies.enter_context(closing(Nginx(server.address))).start()

        yield start


def curl(nginx, path, request, *options):
    """The HTTP version and status, and the IPP reply."""
    command = [peer("curl"), "-q", "-sS", "--noproxy", "*", "--http2", "--cacert", nginx.certificate]
    command += ["-H", "Content-Type: application/ipp", "--data-binary", "@-", *options]
    command += ["-w", "%{stderr}%{http_version} %{http_code}", f"https://{nginx.tls_address}{path}"]
    done = subprocess.run(command, input=request, capture_output=True, timeout=PATIENCE, check=True)
    return done.stderr.decode(), decode(done.stdout)


@ENTRANCES
def test_every_uri_leads_back_through_the_proxy(behind_nginx, entrance):
    server, nginx = behind_nginx()
    base = entrance.format(nginx)
    client = Client(f"{base}/ipp/print")
    printer = client.printer_attributes()
    assert printer["printer-uri-supported"] == client.uri
    assert printer["uri-security-supported"] == ("tls" if base.startswith("ipps") else "none")
    assert printer["printer-more-info"] == base.replace("ipp", "http", 1) + "/"
    for icon in printer.all("printer-icons"):
        assert icon.startswith(printer["printer-more-info"])
        assert client.http("GET", "/" + icon.split("/", 3)[3]).body.startswith(b"\x89PNG")
    job_uri = client.wait_for_state(client.print_job(), "completed")["job-uri"]
    assert job_uri == f"{base}/ipp/print/inbox/1"
    assert Client(job_uri).send(Operation.GET_JOB_ATTRIBUTES, operation={"job-uri": job_uri}).job_id == 1
    assert server.delivered()[0].read_bytes() == documents.pdf()


@ENTRANCES
def test_ipptool_logs_in_by_digest(behind_nginx, entrance, tmp_path):
    server, nginx = behind_nginx()
    test = tmp_path / "pause.test"
    test.write_text(
        "{ OPERATION Pause-Printer GROUP operation ATTR charset attributes-charset utf-8\n"
        "ATTR language attributes-natural-language en ATTR uri printer-uri $uri STATUS successful-ok }\n"
    )
    uri = entrance.format(nginx).replace("://", f"://admin:{server.admin_password}@") + "/ipp/print"
    done = subprocess.run(
        [peer("ipptool"), "-t", uri, test], env={"HOME": tmp_path}, capture_output=True, timeout=PATIENCE
    )
    assert done.returncode == 0, done.stdout
    assert server.client().printer_attributes()["printer-state"] == PrinterState.STOPPED


def test_curl_prints_over_http2(behind_nginx):
    server, nginx = behind_nginx()
    document = documents.pdf(padding=3 << 20)
    request = Client(f"ipps://{nginx.tls_address}/ipp/print").encode(Operation.PRINT_JOB, data=document)
    http, reply = curl(nginx, "/ipp/print", request)
    assert (http, reply.code) == ("2 200", Status.OK)
    assert server.client().wait_for_state(1, "completed")
    assert server.delivered()[0].read_bytes() == document


@pytest.mark.parametrize("scheme", ["--basic", "--digest"])
def test_curl_logs_in_over_http2_below_a_prefix(behind_nginx, scheme):
    server, nginx = behind_nginx()
    path = "/printing/ipp/print"
    request = Client(f"ipps://{nginx.tls_address}{path}").encode(Operation.PAUSE_PRINTER)
    assert curl(nginx, path, request)[0] == "2 401"
    http, reply = curl(nginx, path, request, scheme, "-u", f"admin:{server.admin_password}")
    assert (http, reply.code) == ("2 200", Status.OK)


def test_the_cups_commands_work_through_a_mapped_port(behind_nginx, tmp_path):
    server, nginx = behind_nginx({})
    admin = Terminal(nginx.address, tmp_path / "home", "admin", server.admin_password)
    (admin.home / "a.pdf").write_bytes(documents.pdf())
    admin.run("cupsdisable", "inbox")
    assert admin.run("lp", "a.pdf") == "request id is inbox-1 (1 file(s))\n"
    assert admin.run("lpstat", "-o").startswith("inbox-1 ")
    assert f":{nginx.port}/printers/inbox" in admin.run("lpoptions", "-p", "inbox")


def test_a_large_document_reaches_the_spool_while_it_is_being_sent(behind_nginx):
    server, nginx = behind_nginx()
    client = Client(f"ipp://{nginx.address}/ipp/print")
    block, blocks = random.Random(1).randbytes(1 << 20), 48

    def spooled():
        return sum(path.stat().st_size for path in server.state_dir.rglob("*") if path.is_file())

    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Operation.PRINT_JOB, data=b"%PDF-1.4\n"))
        for _ in range(blocks):
            raw.chunk(block)
        eventually(lambda: spooled() > len(block) * blocks / 2)
        client.wait_for_state(raw.finish().job_id, "completed")
    assert server.delivered()[0].read_bytes() == b"%PDF-1.4\n" + block * blocks


def test_a_refusal_reaches_a_client_that_is_sending_a_large_document(behind_nginx):
    _, nginx = behind_nginx()
    client = Client(f"ipp://{nginx.address}/ipp/print/absent")
    reply = client.send(Operation.PRINT_JOB, data=documents.pdf(padding=16 << 20))
    assert (reply.status, reply.status_message) == (Status.NOT_FOUND, "there is no printer absent")


def test_the_proxys_tls_counts_only_if_the_proxy_is_trusted(behind_nginx, tmp_path):
    for trust, expected in ((TRUSTING, 200), ({}, 426)):
        _, nginx = behind_nginx(trust | guarded(tmp_path / "out", require_tls=True))
        reply = Client(f"ipps://{nginx.tls_address}/ipp/print").send(Operation.VALIDATE_JOB)
        assert reply.http_status == expected


def test_a_clients_own_forwarded_headers_do_not_get_through(behind_nginx):
    server, nginx = behind_nginx()
    claims = {
        "Forwarded": "for=192.0.2.9;proto=https;host=other.example",
        "X-Forwarded-For": "192.0.2.9",
        "X-Forwarded-Host": "other.example",
        "X-Forwarded-Prefix": "/other",
        "X-Forwarded-Proto": "https",
    }
    client = Client(f"ipp://{nginx.address}/ipp/print", headers=claims)
    assert client.printer_attributes()["printer-uri-supported"] == client.uri
    login = {"Authorization": basic("admin", server.admin_password)}
    assert (
        "Basic authentication needs TLS" in client.send(Operation.PAUSE_PRINTER, headers=login).status_message
    )
    assert "192.0.2.9" not in server.log


def test_public_url_outranks_what_the_proxy_says(behind_nginx):
    _, nginx = behind_nginx(TRUSTING | {"public-url": "https://print.example/printing"})
    printer = Client(f"ipps://{nginx.tls_address}/printing/ipp/print").printer_attributes()
    assert printer["printer-uri-supported"] == "ipps://print.example:443/printing/ipp/print"
