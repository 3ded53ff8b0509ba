"""A spooled document is read here without the PJL or the junk around it. The spool keeps it as it came."""

from collections.abc import AsyncGenerator
from contextlib import aclosing

from spool import DocumentStore

from ...documents import pjl
from ...documents.compression import prepend, read_head
from ...documents.formats import look_inside
from ...documents.tasks import UNPRINTABLE, DocumentError
from ...model.jobs.job import Document

Pieces = AsyncGenerator[bytes, None]


def read_contents(store: DocumentStore, document: Document) -> Pieces:
    """Yield the document itself. Raises DocumentError if its PJL holds another one too."""
    return _unwrapped(store, document) if document.wrapped else store.read(document.spooled_as)


async def _unwrapped(store: DocumentStore, document: Document) -> Pieces:
    async with aclosing(store.read(document.spooled_as)) as pieces:
        content = look_inside(head := await read_head(pieces))
        rest = prepend(head[content.start :], pieces)
        async with aclosing(rest), aclosing(_before_trailer(rest) if content.header else rest) as inside:
            async for piece in inside:
                if piece:
                    yield piece


async def _before_trailer(pieces: Pieces) -> Pieces:
    held = b""  # a UEL may lie across two pieces
    async for piece in pieces:
        before, found, after = (held + piece).partition(pjl.UEL)
        if found:
            yield before
            while len(after) <= pjl.LONGEST and (more := await anext(pieces, b"")):
                after += more
            if len(after) > pjl.LONGEST or not pjl.is_trailer(after):
                raise DocumentError("its PJL holds several documents; send each by itself", UNPRINTABLE)
            return
        held = before[-len(pjl.UEL) :]
        yield before[: -len(pjl.UEL)]
    yield held
