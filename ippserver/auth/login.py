"""The outcome of a successful log-in."""

from typing import NamedTuple

from ..model.codes import Role


class Login(NamedTuple):
    """An account whose password the transport has checked."""

    name: str
    role: Role
    gateway: bool
    scheme: str
