"""`ipp://` and `ipps://`: another IPP printer or print server."""

from .backend import IppBackend

__all__ = ["IppBackend"]
