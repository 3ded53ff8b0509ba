"""Durable records and documents in one folder. Knows nothing of IPP.

A record is bytes under a kind and a key, and owns any number of documents. `Spool.commit` is the one
place where either becomes durable.
"""

from .batch import Batch, Record, RecordKey, StoredDocument
from .errors import DamagedDocumentError, SpoolError, SpoolFullError
from .local.offline import read_records
from .local.spool import Spool
from .local.upload import Upload, inline_document

__all__ = [
    "Batch",
    "DamagedDocumentError",
    "Record",
    "RecordKey",
    "Spool",
    "SpoolError",
    "SpoolFullError",
    "StoredDocument",
    "Upload",
    "inline_document",
    "read_records",
]
