"""ippserver is an IPP print server and spooler. A request flows down these packages:

- `transport` accepts it, and `auth` checks its password.
- `operations` (IPP) or `web` (the pages) reads it, and later makes the reply.
- `actions` checks the right to what it asks, and has `queue` do it.
- `queue` commits the change to the spool. It has `documents` convert a Job, and `backends` deliver it.

`wire` (the encoding) and `model` (IPP's objects and rules) lie below them all and do no I/O. `server`
assembles the parts from a `config`, and `cli` starts it. Only `Server`, `wire` and `backends` are public.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .server import Server

__all__ = ["Server"]


def __getattr__(name: str) -> object:
    if name == "Server":  # imported late, so that `ippserver.wire` alone does not load aiohttp
        from .server import Server

        return Server
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
