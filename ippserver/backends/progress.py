"""Lets a job that is tried again go on where it stopped."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from .capabilities import UNCOLLATED
from .interface import Document, Job

_Part = TypeVar("_Part")


class Progress:
    """Without it, an output that is busy after each document would get the first one for ever."""

    def __init__(self) -> None:
        self._key: str | None = None
        self._delivered = 0

    def remaining(self, key: str, parts: Iterable[_Part]) -> Iterator[_Part]:
        """A part counts as delivered when the caller comes back for the next."""
        if key != self._key:
            self._key, self._delivered = key, 0
        for part in islice(parts, self._delivered, None):
            yield part
            self._delivered += 1
        self._key = None


def with_copies(job: Job) -> Iterator[Document]:
    """RFC 8011 section 5.2.4: a, a, b, b if uncollated, and otherwise a, b, a, b."""
    copies = range(job.attributes.get("copies", 1))
    if job.attributes.get("multiple-document-handling") == UNCOLLATED:
        return (document for document in job.documents for _ in copies)
    return (document for _ in copies for document in job.documents)
