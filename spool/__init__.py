"""Stores records and documents so that nothing acknowledged is lost. It knows nothing of IPP.

A record is bytes under a kind and a name, and owns any number of documents. A document is uploaded first,
and belongs to nobody until a `Batch` gives it to a record. `Spool.commit` is the one place where either
becomes durable:

    upload = spool.documents.upload()
    await upload.write(b"%PDF-1.7 ...")
    document, key = await upload.finish(), RecordKey("job", "17")
    await spool.commit(Batch({key: b"the job"}, [(key, document)]))

`interface` says what every spool promises, and `local` keeps one in a folder. `housekeeping` looks after
free space, and is no part of the interface. `files` makes private, synced files, for the whole state folder.
"""

from .batch import Batch, Record, RecordKey, StoredDocument
from .errors import DamagedDocumentError, SpoolError, SpoolFullError
from .housekeeping import Disk
from .interface import BLOCK_SIZE, DocumentStore, RecordStore, Spool, Upload

__all__ = [
    "BLOCK_SIZE",
    "Batch",
    "DamagedDocumentError",
    "Disk",
    "DocumentStore",
    "Record",
    "RecordKey",
    "RecordStore",
    "Spool",
    "SpoolError",
    "SpoolFullError",
    "StoredDocument",
    "Upload",
]
