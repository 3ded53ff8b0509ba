"""TLS and passwords protect the way to an IPP device."""

import ssl
import subprocess
import warnings
from contextlib import closing

import pytest

from ippserver.backends import OutputUnavailableError
from ippserver.backends.ipp.client.address import read_address
from ippserver.backends.ipp.client.client import Client
from ippserver.backends.ipp.client.http import HttpTransport
from ippserver.backends.registry import open_backend
from ippserver.model.codes import Operation
from tests.backends.jobs import job
from tests.backends.peers import Service
from tests.support import ipp_device as does
from tests.support.credentials import basic
from tests.support.environment import peer
from tests.support.waiting import PATIENCE

printer = pytest.fixture(does.stand_in)


def opened(uri, scheme="ipps", account="", state_dir=None):
    backend = open_backend(uri.replace("ipp://", f"{scheme}://{account}"))
    backend.state_dir = state_dir
    return backend


async def test_the_first_key_is_pinned_until_its_file_is_deleted(printer, tmp_path):
    key = printer.use_certificate(tmp_path / "device.pem")
    await opened(printer.uri, state_dir=tmp_path / "state").describe()
    printer.use_certificate(tmp_path / "device.pem", key)
    backend = opened(printer.uri, state_dir=tmp_path / "state")
    await backend.deliver(job())

    printer.use_certificate(tmp_path / "device.pem")
    printer.requests.clear()
    [pin] = (tmp_path / "state").iterdir()
    with pytest.raises(OutputUnavailableError, match=f"delete {pin}"):
        await backend.deliver(job())
    assert printer.requests == []
    pin.unlink()
    await backend.deliver(job())
    assert len(printer.printed) == 2


async def test_a_ca_is_verified_against(printer, tmp_path):
    printer.use_certificate(tmp_path / "other.pem")
    printer.use_certificate(tmp_path / "device.pem")
    for ca in ("system", tmp_path / "other.pem"):
        with pytest.raises(OutputUnavailableError, match="is not trusted"):
            await opened(f"{printer.uri}?ca={ca}").deliver(job())
    await opened(f"{printer.uri}?ca={tmp_path}/device.pem").deliver(job())
    assert len(printer.printed) == 1


async def test_a_device_that_demands_tls_gets_it(printer, tmp_path):
    printer.use_certificate(tmp_path / "device.pem")
    printer.gate = lambda exchange: not exchange.secure and does.http(426)
    await opened(printer.uri, "ipp").deliver(job())
    assert len(printer.printed) == 1


async def test_basic_goes_only_over_tls(printer, tmp_path):
    printer.use_certificate(tmp_path / "device.pem")
    challenge = does.http(401, {"WWW-Authenticate": 'Negotiate, Basic realm="a, b"'})
    printer.gate = lambda exchange: exchange.headers["Authorization"] != basic("ada", "p@ss") and challenge
    with pytest.raises(OutputUnavailableError, match="use ipps://"):
        await opened(printer.uri, "ipp", "ada:p%40ss@").deliver(job())
    assert not any("Authorization" in request.headers for request in printer.requests)
    with pytest.raises(OutputUnavailableError, match="asks for a password: write"):
        await opened(printer.uri).deliver(job())
    with pytest.raises(OutputUnavailableError, match="refuses the user name or password") as raised:
        await opened(printer.uri, account="ada:hunter2@").deliver(job())
    assert "hunter2" not in str(raised.value)
    await opened(printer.uri, account="ada:p%40ss@").deliver(job())
    assert len(printer.printed) == 1


async def test_digest_satisfies_a_real_server(server):
    address = read_address(server.uri().replace("//", f"//admin:{server.admin_password}@"))
    client = Client(HttpTransport(address, lambda: None))
    for _ in range(2):  # the second answers unasked, with the next count
        assert (await client.ask(Operation.GET_PRINTER_SUPPORTED_VALUES, {})).ok


async def test_proxy_variables_are_ignored(printer, monkeypatch):
    proxy = does.IppDevice()
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.port}")
    monkeypatch.setenv("no_proxy", "")
    try:
        await opened(printer.uri, "ipp").deliver(job())
    finally:
        proxy.close()
    assert len(printer.printed) == 1


@pytest.mark.parametrize(
    ("uri", "advice"),
    [
        ("ipp:///ipp/print", "host is missing"),
        ("ipp://a b/", "host is missing or malformed"),
        ("ipp://ada:hunter2/x@host/", "%2F"),
        ("ipp://hunter2@host/", "a user name and a password"),
        ("ipp://host/?ca=system", "write ipps://"),
        ("ipps://host/?ca=relative.pem", "absolute path"),
        ("ipps://host/?verify=no", "unknown option"),
    ],
)
def test_a_wrong_uri_says_what_to_write(uri, advice):
    with pytest.raises(ValueError, match=advice) as raised:
        open_backend(uri)
    assert "hunter2" not in str(raised.value)


def openssl(folder, command):
    subprocess.run([peer("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """Make a folder with a CA as `openssl req -x509` makes it, and an RSA certificate that it signed."""
    folder = tmp_path_factory.mktemp("signed")
    (folder / "names").write_text("subjectAltName=IP:127.0.0.1")
    openssl(folder, "req -x509 -newkey rsa:2048 -nodes -subj /CN=ca -keyout ca.key -out ca.pem")
    openssl(folder, "req -newkey rsa:2048 -nodes -subj /CN=printer -keyout key.pem -out request")
    openssl(
        folder,
        "x509 -req -in request -CA ca.pem -CAkey ca.key -CAcreateserial -extfile names -out printer.pem",
    )
    return folder


def speaking(printer, signed, ciphers, version="TLSv1_2"):
    printer.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    printer.tls.load_cert_chain(signed / "printer.pem", signed / "key.pem")
    printer.tls.set_ciphers(f"{ciphers}:@SECLEVEL=0")
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        printer.tls.minimum_version = printer.tls.maximum_version = ssl.TLSVersion[version]


OLDER = [
    ("AES128-SHA", "TLSv1_2"),
    ("AES256-GCM-SHA384", "TLSv1_2"),
    ("ECDHE-RSA-AES256-SHA", "TLSv1_2"),
    ("AES256-SHA", "TLSv1"),
]


@pytest.mark.parametrize(("ciphers", "version"), OLDER)
async def test_a_device_with_older_tls_prints(printer, signed, ciphers, version):
    speaking(printer, signed, ciphers, version)
    await opened(printer.uri).deliver(job())
    verified = opened(f"{printer.uri}?ca={signed}/ca.pem").deliver(job())
    if version == "TLSv1":
        with pytest.raises(OutputUnavailableError, match=r"TLS is too old.*leave out the option 'ca'"):
            await verified
    else:
        await verified
    assert len(printer.printed) == (1 if version == "TLSv1" else 2)


@pytest.mark.parametrize(("ciphers", "version"), OLDER)
def test_libcups_reaches_such_a_device_too(printer, signed, ciphers, version, tmp_path):
    speaking(printer, signed, ciphers, version)
    command = [peer("ipptool"), printer.uri.replace("ipp:", "ipps:"), "get-printer-attributes.test"]
    subprocess.run(command, env={"HOME": str(tmp_path)}, capture_output=True, timeout=PATIENCE)
    assert printer.asked(Operation.GET_PRINTER_ATTRIBUTES)


async def test_a_plain_ca_works_where_python_verifies_strictly(printer, signed, monkeypatch):
    """Verify as strictly as Python does from 3.13 on."""
    usual = ssl.create_default_context

    def strict(**options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    speaking(printer, signed, "DEFAULT")
    await opened(f"{printer.uri}?ca={signed}/ca.pem").deliver(job())
    with closing(Service(tls=(signed / "printer.pem", signed / "key.pem"))) as service:
        await open_backend(service.uri(f"/#ca={signed}/ca.pem")).deliver(job())
    assert (len(printer.printed), len(service.uploads)) == (1, 1)


async def test_a_failed_handshake_is_named_for_what_it_is(printer, signed):
    with pytest.raises(OutputUnavailableError, match="does not speak TLS on this port"):
        await opened(printer.uri).deliver(job())
    speaking(printer, signed, "NULL-SHA256:CAMELLIA128-SHA:ARIA128-GCM-SHA256")
    with pytest.raises(OutputUnavailableError, match="none of our cipher suites"):
        await opened(printer.uri).deliver(job())
