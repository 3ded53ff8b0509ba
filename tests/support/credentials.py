"""The client's side of Digest (RFC 7616) and Basic, sharing no code with the server."""

import base64
import hashlib
import re
import secrets
from urllib.parse import quote


def basic(name, password, encoding="utf-8"):
    return "Basic " + base64.b64encode(f"{name}:{password}".encode(encoding)).decode()


def challenge_parameters(challenge):
    return {
        key: quoted or bare for key, quoted, bare in re.findall(r'(\w+)=(?:"([^"]*)"|([^,\s]+))', challenge)
    }


class Digest:
    """Answers one of `challenges`, the values of WWW-Authenticate, as often as it is asked to."""

    def __init__(self, name, password, challenges, algorithm="SHA-256"):
        offers = [challenge_parameters(each) for each in challenges if each.startswith("Digest ")]
        (offer,) = (each for each in offers if each["algorithm"] == algorithm)
        self.name, self.password, self.algorithm = name, password, algorithm
        self.realm, self.nonce = offer["realm"], offer["nonce"]
        self.count = 0

    def header(self, uri, method="POST", *, count=None, qop=True, extended=False):
        """An Authorization value. Without `qop` it has the form of RFC 2069; `extended` sends username*."""
        self.count = self.count + 1 if count is None else count
        escaped = self.name.replace("\\", "\\\\").replace('"', '\\"')
        fields = [
            f"username*=UTF-8''{quote(self.name, safe='')}" if extended else f'username="{escaped}"',
            f'realm="{self.realm}"',
            f'uri="{uri}"',
            f"algorithm={self.algorithm}",
            f'nonce="{self.nonce}"',
        ]
        middle = self.nonce
        if qop:
            cnonce = secrets.token_urlsafe(12)
            fields += [f"nc={self.count:08x}", f'cnonce="{cnonce}"', "qop=auth"]
            middle += f":{self.count:08x}:{cnonce}:auth"
        a1, a2 = f"{self.name}:{self.realm}:{self.password}", f"{method}:{uri}"
        response = self._hash(f"{self._hash(a1)}:{middle}:{self._hash(a2)}")
        return "Digest " + ", ".join([*fields, f'response="{response}"'])

    def _hash(self, text):
        return hashlib.new(self.algorithm.replace("-", ""), text.encode()).hexdigest()
