"""This module reads and writes the accounts file, which is JSON."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec

from ...model.codes import Role
from .account import Account, AccountError, checked_name
from .passwords import ALGORITHMS, Hashes

VERSION = 1
ROLES = {role.name.lower(): role for role in Role}


class Entry(NamedTuple):
    """An Entry is an account with the hashes of its password."""

    account: Account
    hashes: Hashes


@dataclass
class Roster:
    """A Roster is all that the accounts file holds: the entries by name."""

    entries: dict[str, Entry] = field(default_factory=dict)
    had_admin: bool = False  # tells an `admin` that was removed from one that is yet to be made


class _Versioned(msgspec.Struct):
    """This reads only the file's version, so that a newer file is not reported as damaged."""

    version: int


class _StoredAccount(msgspec.Struct, forbid_unknown_fields=True):
    """This is one account as the file has it."""

    name: str
    role: str
    gateway: bool
    ha1: dict[str, str]


class _StoredRoster(_Versioned, forbid_unknown_fields=True, rename="kebab"):
    """This is the whole file."""

    had_admin: bool
    accounts: list[_StoredAccount]


def encode(roster: Roster) -> bytes:
    accounts = [
        _StoredAccount(name, account.role.name.lower(), account.gateway, dict(hashes))
        for name, (account, hashes) in sorted(roster.entries.items())
    ]
    return (
        msgspec.json.format(msgspec.json.encode(_StoredRoster(VERSION, roster.had_admin, accounts))) + b"\n"
    )


def decode(content: bytes, source: str) -> Roster:
    """Read the file's content, or raise an AccountError that calls the file `source`."""
    try:
        version = msgspec.json.decode(content, type=_Versioned).version
        if version == VERSION:
            return _roster(msgspec.json.decode(content, type=_StoredRoster))
    except (msgspec.DecodeError, UnicodeError, RecursionError, AccountError) as error:
        raise AccountError(
            f"{source} is damaged: {error}. Repair it, or move it away to start again with no accounts"
        ) from None
    raise AccountError(f"{source} has format version {version}, and this ippserver reads version {VERSION}")


def _roster(stored: _StoredRoster) -> Roster:
    roster = Roster(had_admin=stored.had_admin)
    for each in stored.accounts:
        name = checked_name(each.name)
        if name in roster.entries:
            raise AccountError(f"{name!r} is there twice")
        if each.role not in ROLES:
            raise AccountError(f"{name!r} has the unknown role {each.role!r}")
        for algorithm, function in ALGORITHMS.items():
            if not re.fullmatch(f"[0-9a-f]{{{2 * function().digest_size}}}", each.ha1.get(algorithm, "")):
                raise AccountError(f"{name!r} has no valid {algorithm} hash")
        roster.entries[name] = Entry(Account(name, ROLES[each.role], each.gateway), each.ha1)
    return roster
