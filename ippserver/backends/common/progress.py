"""A job that is tried again goes on where it stopped."""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from ..interface import Document, Job
from .capabilities import UNCOLLATED

_Part = TypeVar("_Part")


async def send_remaining(job: Job, parts: Iterable[_Part], send: Callable[[_Part], Awaitable[None]]) -> None:
    """Send the parts that no earlier attempt delivered. The job's memo counts those that one did."""
    before = int(job.memo) if job.memo.isdecimal() else 0
    for delivered, part in enumerate(islice(parts, before, None), before):
        if delivered > before:
            await job.remember(str(delivered))
        await send(part)


def with_copies(job: Job) -> Iterator[Document]:
    """Yield each document once for each copy.

    The order is a, a, b, b if uncollated, and otherwise a, b, a, b (RFC 8011 section 5.2.4).
    """
    copies = range(job.attributes.get("copies", 1))
    if job.attributes.get("multiple-document-handling") == UNCOLLATED:
        return (document for document in job.documents for _ in copies)
    return (document for _ in copies for document in job.documents)
