"""These functions make the TLS contexts for connections to an output."""

import ssl
import warnings
from functools import cache
from pathlib import Path

# What libcups offers through GnuTLS: AES and ChaCha20, with RSA key exchange and CBC too, which Python drops.
_DEVICE_CIPHERS = (
    "ECDHE+AESGCM:ECDHE+CHACHA20:DHE+AESGCM:DHE+CHACHA20:ECDHE+AES:DHE+AES:kRSA+AES:!aNULL:!PSK:!DSS"
)
_OP_LEGACY_SERVER_CONNECT = 0x4  # for a device from before RFC 5746; `ssl` names it from Python 3.12 on


def verifying_context(ca: Path | str | None) -> ssl.SSLContext:
    """Return a context that trusts the certificates in this file, or else the system's. It blocks."""
    context = ssl.create_default_context(cafile=ca)
    # From Python 3.13 on, the default refuses a CA with no keyUsage, as `openssl req -x509` makes it.
    context.verify_flags = context.verify_flags & ~ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
    return context


def verifying_device_context(ca: str | None) -> ssl.SSLContext:
    """Return a `verifying_context` with a printer's ciphers.

    A signature by SHA-1 or MD5 is still refused.
    """
    context = verifying_context(ca)
    context.minimum_version = ssl.TLSVersion.TLSv1_2  # Debian's Python leaves that to the security level
    return _for_devices(context, security_level=1)


@cache
def pinning_device_context() -> ssl.SSLContext:
    """Return a context that takes any certificate, and TLS 1.0 as libcups does. The caller checks the key."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        context.minimum_version = ssl.TLSVersion.TLSv1
    return _for_devices(context, security_level=0)


def _for_devices(context: ssl.SSLContext, security_level: int) -> ssl.SSLContext:
    context.set_ciphers(f"{_DEVICE_CIPHERS}:@SECLEVEL={security_level}")
    context.options |= _OP_LEGACY_SERVER_CONNECT
    return context
