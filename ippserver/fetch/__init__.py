"""Documents by reference, for Print-URI and Send-URI."""

from .errors import AccessError
from .fetcher import Fetcher
from .uris import SCHEMES, without_secrets

__all__ = ["SCHEMES", "AccessError", "Fetcher", "without_secrets"]
