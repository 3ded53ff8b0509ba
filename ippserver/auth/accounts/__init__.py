"""This package keeps the accounts that may log in, in one file of the state folder.

`Accounts` (`store.py`) reads that file at each use and changes it under a lock, so `ippserver user` works
beside a running server. `records.py` has the file's format, `account.py` the rules for names, and
`passwords.py` the hashes. `admin.py` makes the account `admin` when a server starts.
"""

from .account import Account, AccountError
from .admin import ensure_admin
from .store import Accounts

__all__ = ["Account", "AccountError", "Accounts", "ensure_admin"]
