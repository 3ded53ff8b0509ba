"""Defines how a spool fails. No error of a database or of the file system reaches a caller bare."""


class SpoolError(Exception):
    """The spool could not do what was asked, and nothing has changed."""


class SpoolFullError(SpoolError):
    """The disk, or the user's share of it, is full."""


class DamagedDocumentError(SpoolError):
    """A document is missing, or is not what was committed."""
