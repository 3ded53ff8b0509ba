"""The Authorization header, as far as the check of a password. No input knows the password."""

from ippserver.auth import digest
from ippserver.auth.accounts.passwords import hashes_of, is_password
from ippserver.auth.headers import CredentialsError, basic_credentials, split_scheme
from ippserver.auth.nonces import Nonces
from tests.support.credentials import Digest, basic

HASHES = hashes_of("ann", "a password that is in no seed and in no comparison")
NONCES = Nonces()


def seeds():
    challenges = digest.challenges("0" * 64, stale=False)
    headers = [basic("ann", "wrong"), basic("zoë", "wrong", "latin-1"), "Bearer x"]
    for name in ("ann", 'z"oë\\'):
        for algorithm in ("SHA-256", "MD5"):
            client = Digest(name, "wrong", challenges, algorithm)
            headers += [
                client.header("/ipp/print", **form) for form in ({}, {"qop": False}, {"extended": True})
            ]
    return [header.encode() for header in headers]


def check(data):
    try:
        scheme, rest = split_scheme(data.decode(errors="surrogateescape"))  # as aiohttp does
        if scheme == "digest":
            response = digest.Response.parse(rest)
            response.name.encode()  # it goes into the log
            response.is_for("/ipp/print")
            assert not NONCES.accepts(response.nonce, response.count)
            assert not response.proves(HASHES, "POST")
        else:
            assert not is_password(HASHES, *basic_credentials(rest))
    except CredentialsError as error:
        assert str(error).isascii()  # noqa: PT017
