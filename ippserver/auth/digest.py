"""This module writes Digest challenges and checks the responses to them (RFC 7616)."""

import hmac
import re
from dataclasses import dataclass
from urllib.parse import unquote_to_bytes

from .accounts.account import normalized
from .accounts.passwords import ALGORITHMS, REALM, Hashes, hash_of
from .headers import CredentialsError, decoded, parameters

_COUNT = re.compile(r"[0-9a-fA-F]{8}")
_EXTENDED_NAME = re.compile(r"utf-8'[^']*+'(.*+)", re.IGNORECASE | re.DOTALL)
_ORIGIN = re.compile(r"\A[A-Za-z]++://[^/?]*+")


def challenges(nonce: str, *, stale: bool) -> list[str]:
    """Return a value of WWW-Authenticate for each algorithm, the preferred one first."""
    # No `opaque`: given one, libcups sends the local user's name in place of the one it hashed.
    tail = ", stale=true" if stale else ""
    return [
        f'Digest realm="{REALM}", qop="auth", algorithm={algorithm}, nonce="{nonce}", charset=UTF-8{tail}'
        for algorithm in ALGORITHMS
    ]


@dataclass(frozen=True)
class Response:
    """A Response holds the Digest credentials that a client sent."""

    name: str
    algorithm: str
    nonce: str
    uri: str
    proof: bytes  # the parameter `response`, in lower case
    protection: tuple[str, str, str] | None  # nc, cnonce and qop as sent; the form of RFC 2069 has none

    @classmethod
    def parse(cls, text: str) -> "Response":
        """Parse what follows `Digest` in an Authorization header. Raises CredentialsError."""
        sent = parameters(text)
        for wanted in ("realm", "nonce", "uri", "response", *(("nc", "cnonce") if "qop" in sent else ())):
            if wanted not in sent:
                raise CredentialsError(f"the Digest credentials have no {wanted}")
        algorithm = sent.get("algorithm", "MD5").upper()
        if algorithm not in ALGORITHMS:
            raise CredentialsError(f"the Digest algorithm must be {' or '.join(ALGORITHMS)}")
        if sent["realm"] != REALM:
            raise CredentialsError(f"the Digest realm must be {REALM}")
        proof = _octets(sent["response"]).lower()
        return cls(_name(sent), algorithm, sent["nonce"], sent["uri"], proof, _protection(sent))

    @property
    def count(self) -> int | None:
        """Return the nonce count, or None if the client sent none."""
        return int(self.protection[0], 16) if self.protection else None

    def is_for(self, target: str) -> bool:
        """Tell whether `uri` names this request target (section 3.4.6).

        A proxy may drop the origin, and libcups leaves `uri` without percent-encoding.
        """
        uri, path = (_octets(_ORIGIN.sub("", each) or "/") for each in (self.uri, target))
        return unquote_to_bytes(path) in (uri, unquote_to_bytes(uri))

    def proves(self, hashes: Hashes, method: str) -> bool:
        """Tell whether the response was computed from the password that has these hashes."""
        request = hash_of(self.algorithm, method, self.uri)
        due = hash_of(self.algorithm, hashes[self.algorithm], self.nonce, *(self.protection or ()), request)
        return hmac.compare_digest(due.encode(), self.proof)


def _protection(sent: dict[str, str]) -> tuple[str, str, str] | None:
    if "qop" not in sent:
        return None
    if sent["qop"].lower() != "auth":
        raise CredentialsError("the Digest qop must be auth")
    if not _COUNT.fullmatch(sent["nc"]):
        raise CredentialsError("the Digest nc must be eight hexadecimal digits")
    return sent["nc"], sent["cnonce"], sent["qop"]


def _name(sent: dict[str, str]) -> str:
    if sent.get("userhash", "false").lower() != "false":
        raise CredentialsError("hashed user names are not supported")
    if ("username" in sent) == ("username*" in sent):
        raise CredentialsError("the Digest credentials need exactly one of username and username*")
    if "username" in sent:
        return normalized(decoded(_octets(sent["username"])))
    if extended := _EXTENDED_NAME.fullmatch(sent["username*"]):
        return normalized(decoded(unquote_to_bytes(_octets(extended[1]))))
    raise CredentialsError("username* must begin with UTF-8''")


def _octets(text: str) -> bytes:
    """Return the octets of a header as they were sent, undoing aiohttp's decoding."""
    return text.encode(errors="surrogateescape")
