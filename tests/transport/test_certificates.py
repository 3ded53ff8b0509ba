"""The self-signed certificate, and one's own."""

import asyncio
import shutil
import ssl
import stat
import time

import pytest
from click.testing import CliRunner
from cryptography import x509
from cryptography.hazmat.primitives import serialization

from ippserver.cli import main
from ippserver.transport.tls import CertificateError, Certificates
from tests.support.origins import certificate

DAY = 86400


def presented(server):
    with server.client().over_tls().raw() as raw:
        return x509.load_der_x509_certificate(raw.socket.getpeercert(binary_form=True))


def stored(path):
    return x509.load_pem_x509_certificate(path.read_bytes())


@pytest.fixture
def pairs(tmp_path):
    """Two of (certificate, key)."""
    folders = [tmp_path / "first", tmp_path / "second"]
    for folder in folders:
        folder.mkdir()
    return [[folder / file for file in certificate(folder)[:2]] for folder in folders]


def own(pair):
    return {"tls": {"certificate": str(pair[0]), "key": str(pair[1])}}


def test_the_self_signed_certificate_is_made_once_and_kept_private(server):
    path, first = server.state_dir / "tls/self-signed.pem", presented(server)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert presented(server.restart()) == first == stored(path)
    assert server.log.count("made a self-signed certificate") == 1


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1"])
def test_a_client_that_trusts_it_can_verify_the_host(server, client, host):
    context = ssl.create_default_context(cafile=server.state_dir / "tls/self-signed.pem")
    with client.raw() as raw, context.wrap_socket(raw.socket, server_hostname=host) as verified:
        assert ("DNS", "localhost") in verified.getpeercert()["subjectAltName"]


@pytest.mark.parametrize("restarting", [False, True], ids=["running", "at a start"])
def test_it_is_renewed_before_it_ends_with_the_same_key(tmp_path, restarting):
    now, path = time.time(), tmp_path / "tls/self-signed.pem"
    running = Certificates(None, tmp_path, lambda: now)

    def context():
        return asyncio.run((Certificates(None, tmp_path, lambda: now) if restarting else running).context())

    first, before = stored(path), context()
    now = first.not_valid_after_utc.timestamp() - 31 * DAY
    context()
    assert stored(path) == first
    now += 2 * DAY
    assert context() is not before
    assert stored(path).not_valid_after_utc.timestamp() > now + 800 * DAY
    assert stored(path).public_key() == first.public_key()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_one_made_while_the_clock_ran_ahead_is_renewed_but_a_clock_that_is_unset_changes_nothing(tmp_path):
    now, path = time.time() + 400 * DAY, tmp_path / "tls/self-signed.pem"
    certificates = Certificates(None, tmp_path, lambda: now)
    first, now = stored(path), 60
    asyncio.run(certificates.context())
    assert stored(path) == first
    now = time.time()
    asyncio.run(certificates.context())
    assert stored(path).not_valid_before_utc.timestamp() < now
    assert stored(path).public_key() == first.public_key()


def test_a_damaged_self_signed_certificate_stops_the_start_and_is_not_overwritten(server):
    path = server.state_dir / "tls/self-signed.pem"
    server.stop()
    path.write_text("damaged")
    with pytest.raises(CertificateError, match=r"self-signed\.pem.*delete it"):
        server.start()
    assert path.read_text() == "damaged"


def test_one_s_own_is_reloaded_and_a_broken_replacement_keeps_the_old_one(serve, pairs):
    used, new = pairs
    server, first = serve(own(used)), stored(used[0])
    assert presented(server) == first
    shutil.copy(new[0], used[0])
    assert presented(server) == presented(server) == first
    assert server.log.count("the key is not that of the certificate; the certificate in use stays") == 1
    used[1].unlink()
    assert presented(server) == first
    shutil.copy(new[1], used[1])
    assert presented(server) == stored(new[0]) != first
    assert not (server.state_dir / "tls").exists()


def test_the_key_may_be_in_the_certificate_s_file(serve, pairs, tmp_path):
    both = tmp_path / "both.pem"
    both.write_bytes(b"".join(path.read_bytes() for path in pairs[0]))
    assert presented(serve({"tls": {"certificate": str(both)}})) == stored(both)


def with_passphrase(pem):
    return serialization.load_pem_private_key(pem, None).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"secret"),
    )


DAMAGE = {
    "No such file": lambda used, _: used[1].unlink(),
    "in PEM": lambda used, _: used[0].write_text("words"),
    "not that of the certificate": lambda used, other: shutil.copy(other[1], used[1]),
    "passphrase": lambda used, _: used[1].write_bytes(with_passphrase(used[1].read_bytes())),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_an_unusable_certificate_is_explained_at_the_start_and_by_check_config(serve, pairs, tmp_path, cause):
    DAMAGE[cause](*pairs)
    file = tmp_path / "server.toml"
    file.write_text('[tls]\ncertificate = "{}"\nkey = "{}"\n'.format(*pairs[0]))
    with pytest.raises(CertificateError, match=cause):
        serve(own(pairs[0]))
    checked = CliRunner().invoke(main, ["check-config", str(file)])
    assert checked.exit_code == 1
    assert cause in checked.output
    assert str(pairs[0][1]) in checked.output
