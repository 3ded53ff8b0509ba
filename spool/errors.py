"""How the spool fails. No error of SQLite or of the file system reaches a caller bare."""


class SpoolError(Exception):
    """The spool could not do it; nothing has changed."""


class SpoolFullError(SpoolError):
    """The disk, or the user's share of it, is full."""


class DamagedDocumentError(SpoolError):
    """A document is missing or is not the size that was committed."""
