"""A document is read without its PJL, however the spool cuts it into blocks."""

import asyncio
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.documents.tasks import DocumentError
from ippserver.model.jobs.job import Document
from ippserver.queue.jobs.contents import read_contents
from tests.support.languages import UEL, in_pjl


def contents(data, block=1 << 20):
    async def read(name):
        for at in range(0, len(data), block):
            yield data[at : at + block]

    async def whole():
        pieces = read_contents(SimpleNamespace(read=read), Document("a", len(data), "", wrapped=True))
        return b"".join([piece async for piece in pieces])

    return asyncio.run(whole())


@given(st.binary(max_size=30), st.integers(0, 100), st.integers(1, 40), st.integers(0, len(UEL) - 1))
def test_exactly_the_document_is_read(ending, settings, block, near_miss):
    document = b"%PDF-1.4\n" + bytes(1400) + ending + UEL[:near_miss]
    assert contents(in_pjl(document, "PDF", *['JOBATTR="a=b"'] * settings), block) == document


@pytest.mark.parametrize(
    "trailer", [b"", UEL, UEL + b"@PJL EOJ", UEL + b"@PJL RESET\n" + UEL + b"\r\n\0\x04"]
)
def test_any_trailer_is_left_out(trailer):
    assert contents(b"\0\0" + UEL + b"@PJL enter language=pdf\n%PDF-1.4\n" + trailer) == b"%PDF-1.4\n"


def test_a_second_document_is_not_dropped_in_silence():
    with pytest.raises(DocumentError, match="several documents"):
        contents(in_pjl(b"%PDF-1.4\n") * 2)
