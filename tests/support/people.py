"""Accounts for tests of identity and rights."""

from ippserver.auth.accounts import Account, Accounts
from ippserver.model.codes import Role


def enrol(server, name, role=Role.USER, *, gateway=False, printer=None):
    """Add an account to a running server, and return a client that logs in to it."""
    password = f"secret of {name}"
    Accounts(server.state_dir).add(Account(name, role, gateway), password)
    return server.client(printer).logged_in(name, password)


def guarded(folder, **keys):
    """A configuration whose default printer has `keys`, written with _ for -. It prints into `folder`."""
    printer = {key.replace("_", "-"): value for key, value in keys.items()}
    return {"printers": {"inbox": {"output": folder.as_uri(), **printer}}}
