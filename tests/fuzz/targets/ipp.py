"""The IPP decoder: the same outcome however the octets are split, and a message survives a round trip."""

from ippserver.wire import DecodeError, Group, Message, decode, encode
from tests.fuzz.samples import KNOWN, captures, mutate
from tests.wire.octets import decode_pieces

__all__ = ["check", "mutate", "seeds"]

BOUNDS = {"octets": 4000, "values": 200, "groups": 8, "depth": 4}


def seeds():
    made = [Message((2, 0), 2, 1, [Group(1, KNOWN[at : at + 8])], b"data") for at in range(0, len(KNOWN), 8)]
    return [*map(encode, made), *captures("requests/*"), *captures("malformed/*")]


def check(data):
    size = 1 + len(data) % 13
    outcome = outcome_of([data])
    assert outcome == outcome_of(data[at : at + size] for at in range(0, len(data), size))
    if isinstance(outcome, Message):
        encoded = encode(outcome)
        assert decode(encoded) == outcome
        assert len(encoded) <= len(data)
    else:
        assert 0 <= outcome[1] <= len(data)


def outcome_of(pieces):
    try:
        return decode_pieces(pieces, **BOUNDS)
    except DecodeError as error:
        return str(error), error.offset
