import asyncio
import gzip
import zlib
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.documents.compression import decompressed
from ippserver.model.codes import Status
from ippserver.model.errors import IppError

WINDOWS = {"gzip": 31, "deflate": -15}

compressions = st.sampled_from(list(WINDOWS))
contents = st.builds(bytes.__mul__, st.binary(max_size=200), st.sampled_from([1, 7, 4096]))
cuts = st.lists(st.floats(0, 1), max_size=12)


def unpack(packed, compression, fractions=()):
    """The blocks that come of `packed`, when it arrives split at these fractions of its length."""
    edges = sorted({0, len(packed), *(int(fraction * len(packed)) for fraction in fractions)})

    async def pieces():
        for start, end in pairwise(edges):
            yield packed[start:end]

    async def blocks():
        return [block async for block in decompressed(pieces(), compression)]

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(blocks())


def assert_refused(packed, compression, fractions=()):
    with pytest.raises(IppError, match=f"not valid {compression}") as refusal:
        unpack(packed, compression, fractions)
    assert refusal.value.status == Status.COMPRESSION_ERROR


@given(contents, compressions, st.integers(0, 9), cuts)
def test_any_split_gives_the_same_document(content, compression, level, fractions):
    packed = zlib.compress(content, level, WINDOWS[compression])
    assert b"".join(unpack(packed, compression, fractions)) == content


@given(st.lists(contents, min_size=2, max_size=4), st.integers(0, 20), cuts)
def test_gzip_members_are_joined_and_padding_is_passed_over(members, padding, fractions):
    packed = b"".join(map(gzip.compress, members)) + bytes(padding)
    assert b"".join(unpack(packed, "gzip", fractions)) == b"".join(members)


@pytest.mark.parametrize("compression", WINDOWS)
def test_data_cut_at_any_octet_is_refused(compression):
    packed = zlib.compress(b"a page of words " * 20, wbits=WINDOWS[compression])
    for length in range(1, len(packed)):
        assert_refused(packed[:length], compression)


def test_a_cut_second_member_is_refused():
    assert_refused(gzip.compress(b"one") + gzip.compress(b"two")[:-1], "gzip")


@given(st.binary(min_size=1, max_size=200), st.data(), cuts)
def test_a_flipped_bit_in_gzip_never_gives_another_document(content, data, fractions):
    packed = bytearray(zlib.compress(content, wbits=WINDOWS["gzip"]))
    packed[data.draw(st.integers(0, len(packed) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    try:
        outcome = b"".join(unpack(bytes(packed), "gzip", fractions))
    except IppError as error:
        outcome = error.status
    assert outcome in (content, Status.COMPRESSION_ERROR)


@given(compressions, cuts)
def test_data_after_the_end_is_refused(compression, fractions):
    assert_refused(zlib.compress(b"page", wbits=WINDOWS[compression]) + b"more", compression, fractions)


def test_deflate_in_a_zlib_wrapper_is_understood():
    assert unpack(zlib.compress(b"page"), "deflate") == [b"page"]


@pytest.mark.parametrize("compression", WINDOWS)
@pytest.mark.parametrize("size", [2**18, 2**18 + 1, 2**23])
def test_data_that_expands_greatly_comes_in_small_blocks(compression, size):
    blocks = unpack(zlib.compress(bytes(size), wbits=WINDOWS[compression]), compression)
    assert sum(map(len, blocks)) == size
    assert max(map(len, blocks)) <= 2**20
