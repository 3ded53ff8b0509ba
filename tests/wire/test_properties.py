from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from ippserver.wire import (
    Attribute,
    DateTime,
    DecodeError,
    Extension,
    Group,
    Localized,
    Message,
    Range,
    Resolution,
    Tag,
    Value,
    decode,
    encode,
)
from tests.wire.octets import START, bytewise, decode_pieces, field

octet = st.integers(0, 255)
short = st.integers(0, 0xFFFF)
integer = st.integers(-(2**31), 2**31 - 1)
octets = st.binary(max_size=12)
strings = st.text(max_size=8) | octets.map(lambda raw: raw.decode("utf-8", "surrogateescape"))
names = strings.filter(bool)


def tagged(tags, data):
    return st.builds(Value, st.sampled_from(tags), data)


def attributes_of(values):
    return st.lists(
        st.builds(Attribute, names, st.lists(values, min_size=1, max_size=3).map(tuple)), max_size=3
    )


simple_values = st.one_of(
    tagged(range(0x10, 0x20), st.none()),
    tagged([Tag.INTEGER, Tag.ENUM], integer),
    tagged([Tag.BOOLEAN], st.booleans()),
    tagged([Tag.OCTET_STRING, 0x20, 0x38, 0x43, 0x60, 0xFF], octets),
    tagged([Tag.DATE_TIME], st.builds(DateTime, short, *[octet] * 6, octet.map(chr), octet, octet)),
    tagged([Tag.RESOLUTION], st.builds(Resolution, integer, integer, st.integers(-128, 127))),
    tagged([Tag.RANGE], st.builds(Range, integer, integer)),
    tagged([Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE], st.builds(Localized, strings, strings)),
    tagged([Tag.TEXT, Tag.NAME, *range(0x44, 0x4A)], strings),
    tagged([Tag.EXTENSION], st.builds(Extension, st.integers(0, 2**32 - 1), octets)),
)
values = st.recursive(
    simple_values, lambda inner: tagged([Tag.COLLECTION], attributes_of(inner).map(tuple)), max_leaves=6
)
groups = st.builds(Group, st.sampled_from([0, 1, 2, *range(4, 16)]), attributes_of(values))
messages = st.builds(Message, st.tuples(octet, octet), short, integer, st.lists(groups, max_size=3), octets)

# Random bytes seldom get past the first length, so these are well-framed fields in any order.
tags = st.sampled_from([0x34, 0x37, 0x4A]) | st.sampled_from(Tag)
fields = st.builds(field, tags, st.sampled_from(["", "a"]), octets) | st.sampled_from([b"\x02", b"\x03"])
jumbles = st.lists(fields, max_size=8).map(lambda parts: START + b"".join(parts))


@st.composite
def mutations(draw):
    data = bytearray(encode(draw(messages)))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 2))] = draw(st.binary(max_size=2))
    return bytes(data)


def assert_message_or_decode_error(data):
    outcomes = []
    for pieces in ([data], bytewise(data)):
        try:
            outcomes.append(decode_pieces(pieces))
        except DecodeError as error:
            outcomes.append((error.reason, error.offset))
    outcome, bytewise_outcome = outcomes
    assert outcome == bytewise_outcome
    if isinstance(outcome, Message):
        assert decode(encode(outcome)) == outcome
    else:
        assert 0 <= outcome[1] <= len(data)


@given(messages)
def test_a_message_survives_a_round_trip(message):
    assert decode(encode(message)) == message


@given(messages, st.data())
def test_any_split_gives_the_same_message(message, data):
    encoded = encode(message)
    cuts = sorted(data.draw(st.lists(st.integers(0, len(encoded)))))
    assert decode_pieces(encoded[start:end] for start, end in pairwise([0, *cuts, None])) == message


@given(st.binary() | st.binary().map(START.__add__) | jumbles)
def test_arbitrary_bytes_give_a_message_or_a_decode_error(data):
    assert_message_or_decode_error(data)


@given(mutations())
def test_a_mutated_message_gives_a_message_or_a_decode_error(data):
    assert_message_or_decode_error(data)
