"""This module defines an account, and what its name may be."""

import unicodedata
from dataclasses import dataclass

from ...model.codes import Role

ADMIN = "admin"
MAX_NAME_OCTETS = 255  # it must fit job-originating-user-name


class AccountError(Exception):
    """The accounts cannot be read or changed as asked.

    The text is for the person who runs the server, and never holds a password.
    """


@dataclass(frozen=True)
class Account:
    """An Account is a name with a role. A `gateway` may speak for the user that a request names."""

    name: str
    role: Role = Role.USER
    gateway: bool = False


def normalized(text: str) -> str:
    """Return the form in which names and passwords are compared (RFC 7616 section 4)."""
    return unicodedata.normalize("NFC", text)


def checked_text(text: str, what: str, max_octets: int) -> str:
    """Return a name or password normalized, or raise an AccountError that calls it `what`."""
    text = normalized(text)
    categories = {unicodedata.category(character) for character in text}
    if not text:
        raise AccountError(f"{what} is empty")
    if "Cs" in categories:
        raise AccountError(f"{what} is not valid UTF-8")
    if categories & {"Cc", "Zl", "Zp"}:
        raise AccountError(f"{what} has a line break or another control character")
    if len(text.encode()) > max_octets:
        raise AccountError(f"{what} is longer than {max_octets} octets")
    return text


def checked_name(name: str) -> str:
    name = checked_text(name, f"the name {name[:40]!r}", MAX_NAME_OCTETS)
    if ":" in name:
        raise AccountError(f"the name {name!r} has a colon, which HTTP authentication cannot carry")
    if name != name.strip():
        raise AccountError(f"the name {name!r} begins or ends with a space")
    if name == "anonymous":
        raise AccountError("the name 'anonymous' is reserved for requests that give no name")
    return name
