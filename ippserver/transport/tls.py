"""The server's TLS certificate is the administrator's own, or a self-signed one that is made here."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from spool.files import make_folder

from .. import state_folder
from ..config.schema import OwnCertificate

log = logging.getLogger("ippserver")

_LIFETIME = timedelta(days=820)  # Apple's systems refuse more than 825
_RENEW_BEFORE = timedelta(days=30)


class CertificateError(Exception):
    """A certificate or its key cannot be used."""


class Certificates:
    """This provides the TLS context for each new connection.

    The files are looked at before each handshake, so a new certificate needs no restart.
    """

    def __init__(self, own: OwnCertificate | None, state_dir: Path, now: Callable[[], float]) -> None:
        """Load the certificate, making a self-signed one if need be. Blocks, and raises CertificateError."""
        made_here = state_dir / state_folder.TLS / "self-signed.pem"
        self._self_signed = None if own else made_here
        self._files = own or OwnCertificate(made_here, None)
        self._now = now
        self._good_from = self._renew_at = 0.0
        self._loaded_stamps: object = None
        self._lock = asyncio.Lock()
        self._context: ssl.SSLContext
        self._refresh()

    async def context(self) -> ssl.SSLContext:
        """Return the context for a handshake. If new files cannot be used, the old certificate stays."""
        async with self._lock:
            try:
                await asyncio.to_thread(self._refresh)
            except CertificateError as error:
                log.error("%s; the certificate in use stays", error)
        return self._context

    def _refresh(self) -> None:
        """Renew the self-signed certificate if it is due, and load the files if they have changed."""
        now = self._now()
        if self._self_signed and not self._good_from <= now < self._renew_at:
            self._good_from, self._renew_at = now, now + 3600  # when to try again, should this fail
            with _as_certificate_error(self._files):
                self._renew_at = _ensure_self_signed(self._self_signed, datetime.fromtimestamp(now, UTC))
        stamps = [_stamp(path) for path in self._files if path]
        if stamps != self._loaded_stamps:
            again, self._loaded_stamps = self._loaded_stamps is not None, stamps
            self._context = load_certificate(self._files)
            if again:
                log.info("loaded the new certificate in %s", self._files.certificate)


@contextmanager
def _as_certificate_error(files: OwnCertificate) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        named = " and ".join(str(path) for path in files if path)
        raise CertificateError(f"cannot use the certificate in {named}: {_cause(error)}") from error


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """Return a value that changes whenever the file does, or None if it cannot be looked at."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_ctime_ns


def load_certificate(files: OwnCertificate) -> ssl.SSLContext:
    def no_password() -> str:  # OpenSSL would ask on the terminal
        raise ValueError("the key has a passphrase; store it without one")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    # With a time-out set, libcups 2.4.2 reconnects without end to a server that sends TLS 1.3 tickets.
    context.num_tickets = 0
    with _as_certificate_error(files):
        context.load_cert_chain(files.certificate, files.key, no_password)
    return context


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLError):
        mismatch = error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED")
        return (
            "the key is not that of the certificate"
            if mismatch
            else "a certificate and its key are needed, in PEM"
        )
    return getattr(error, "strerror", None) or str(error)


def _ensure_self_signed(path: Path, now: datetime) -> float:
    """Make or renew the self-signed certificate if need be, and return when to look at it again.

    Clients remember it, so it is kept for as long as it is valid.
    """
    if not path.exists():
        return _sign(path, ec.generate_private_key(ec.SECP256R1()), now)
    pem = path.read_bytes()
    try:
        key, certificate = serialization.load_pem_private_key(pem, None), x509.load_pem_x509_certificate(pem)
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise ValueError("it is damaged; delete it to have a new one made")
    due = certificate.not_valid_after_utc - _RENEW_BEFORE
    if now >= due or _is_from_the_future(certificate, now):
        return _sign(path, key, now)
    # While it is not valid yet, look again at each handshake: the clock may have been set.
    return (due if certificate.not_valid_before_utc <= now else now).timestamp()


def _is_from_the_future(certificate: x509.Certificate, now: datetime) -> bool:
    """Tell whether the certificate was made under a clock that ran ahead.

    A clock that shows a time before this code was installed has not been set yet, so it proves nothing.
    """
    return Path(__file__).stat().st_mtime < now.timestamp() < certificate.not_valid_before_utc.timestamp()


def _sign(path: Path, key: ec.EllipticCurvePrivateKey, now: datetime) -> float:
    """Write a new self-signed certificate with its key, and return when it is due for renewal."""
    host = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, host[:64])])
    names: list[x509.GeneralName] = [
        *map(x509.DNSName, dict.fromkeys([host, f"{host.partition('.')[0]}.local", "localhost"])),
        *(x509.IPAddress(ip_address(address)) for address in ("127.0.0.1", "::1")),
    ]
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))  # clients' clocks differ
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    make_folder(path.parent)
    state_folder.replace(path, certificate.public_bytes(pem) + private)
    log.info("made a self-signed certificate in %s", path)
    return (now + _LIFETIME - _RENEW_BEFORE).timestamp()
