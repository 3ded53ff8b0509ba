"""The accounts that may log in, kept in the state folder."""

from .account import Account, AccountError
from .admin import ensure_admin
from .store import Accounts

__all__ = ["Account", "AccountError", "Accounts", "ensure_admin"]
