"""Durable records and documents in one folder. Knows nothing of IPP.

A record is bytes under a kind and a key, and owns any number of documents. `Spool.commit` is the one
place where either becomes durable.
"""

from .batch import Batch, Document, Record, RecordKey
from .errors import DamagedDocumentError, SpoolError, SpoolFullError
from .reading import read_records
from .spool import Spool
from .upload import Upload, small_document

__all__ = [
    "Batch",
    "DamagedDocumentError",
    "Document",
    "Record",
    "RecordKey",
    "Spool",
    "SpoolError",
    "SpoolFullError",
    "Upload",
    "read_records",
    "small_document",
]
