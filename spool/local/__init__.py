"""Keeps a spool in one folder of a local disk, for one process at a time.

Records, counters and small documents are rows of a SQLite database (`database`). A large document is a
file, which is synced when its upload finishes (`upload`). `folder` lists what lies where.

`LocalSpool`, with its `records`, `documents` and `disk`, runs on the event loop and hands every call to the
database to one thread (`writer_thread`). Batches that wait for it share one transaction (`group_commit`).
`Storage.commit` is where they become durable, in an order that is safe at any crash.

A start compares the database with the `watermarks`, has `repair` salvage it if it is damaged, and removes
the files that no record owns. `offline` reads or copies a spool without opening it, for other processes.
"""

from .spool import LocalSpool

__all__ = ["LocalSpool"]
