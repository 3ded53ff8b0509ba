"""This package fetches the document that a Print-URI or Send-URI request names.

`Fetcher.fetch` is the way in. It has `uris` parse the URI, and hands the result to `http` or `ftp`, which
yield the document piece by piece. Both connect only through the Dialer in `connections`, which resolves the
host and dials only the addresses that `guard` permits, so a redirect is checked like the first URI. What goes
wrong on the way is an OriginError, and leaves the package as an AccessError that holds no secret (`errors`).
"""

from .errors import AccessError
from .fetcher import Fetcher
from .uris import SCHEMES, without_secrets

__all__ = ["SCHEMES", "AccessError", "Fetcher", "without_secrets"]
