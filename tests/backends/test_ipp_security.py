"""TLS and passwords on the way to an IPP device."""

import pytest

from ippserver.backends import OutputUnavailableError
from ippserver.backends.ipp.address import read_address
from ippserver.backends.ipp.client import Client
from ippserver.backends.ipp.link import Link
from ippserver.backends.registry import open_backend
from ippserver.model.codes import Operation
from tests.backends.jobs import job
from tests.support import ipp_device as does
from tests.support.credentials import basic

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
    client = Client(Link(address, lambda: None))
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
