"""These errors say why a document could not be fetched.

No message quotes the origin, which may echo a password or a query.
"""

from ..model.attributes.syntax import cut
from ..model.codes import Status
from ..model.errors import IppError
from .uris import without_secrets

# Leaves room for the reason in a status-message, which is text(255).
_LONGEST_URI_IN_MESSAGE = 100
_LONGEST_DETAIL = 1023  # text(MAX)


class OriginError(Exception):
    """An OriginError says, inside this package, what went wrong, with the HTTP or FTP code if any."""

    def __init__(self, reason: str, code: int | None = None) -> None:
        super().__init__(reason)
        self.code = code


class AccessError(IppError):
    """An AccessError tells the client that its document could not be fetched.

    `detail` is the value of document-access-error (RFC 8011 section 4.1.6.4).
    """

    def __init__(self, uri: str, reason: str, code: int | None = None) -> None:
        safe = without_secrets(uri)
        brief = safe if len(safe) <= _LONGEST_URI_IN_MESSAGE else safe[:_LONGEST_URI_IN_MESSAGE] + "..."
        super().__init__(Status.DOCUMENT_ACCESS_ERROR, f"cannot fetch {brief}: {reason}")
        self.detail = cut(f"({reason if code is None else code}) {safe}", _LONGEST_DETAIL)
