"""An IPP print server and spooler."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .server import Server

__all__ = ["Server"]


def __getattr__(name: str) -> object:
    if name == "Server":  # imported late, so that `ippserver.wire` alone does not load aiohttp
        from .server import Server

        return Server
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
