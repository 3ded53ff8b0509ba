import pytest

from ippserver.wire import DecodeError, Tag, decode, decoding, encode
from ippserver.wire.decoding import Decoder, TooLargeError
from tests.wire.octets import (
    END,
    HEADER,
    START,
    attribute,
    bytewise,
    collection,
    decode_pieces,
    field,
    integer,
    member,
    message_of,
    whole,
)

GOOD = START + integer("a", 1)
OPEN = GOOD + field(0x34, "c")
SIZES = {0x21: 4, 0x22: 1, 0x23: 4, 0x31: 11, 0x32: 9, 0x33: 8}

# What is sound, what follows it, and the reason; the offset is where the one meets the other.
MALFORMED = [
    (b"", b"", "after 0 of its 8 header bytes"),
    (b"", HEADER[:7], "after 7 of its 8 header bytes"),
    (HEADER, b"", "no end-of-attributes tag"),
    (GOOD, b"", "no end-of-attributes tag"),
    *((GOOD, integer("bb", 2)[:cut], "ends inside an attribute") for cut in range(1, 11)),
    (HEADER, integer("a", 1), "before the first group"),
    (START, integer("", 1), "belongs to no attribute"),
    (GOOD + b"\x02", integer("", 1), "belongs to no attribute"),
    (OPEN, integer("", 1), "belongs to no attribute"),
    (GOOD, b"\x41\x80\x00", "length is negative"),
    (GOOD, b"\x41\x00\x01b\xff\xff", "length is negative"),
    *(
        (GOOD, field(tag, "b", bytes(wrong)), f"'b' is malformed: it takes {size} bytes, not {wrong}")
        for tag, size in SIZES.items()
        for wrong in (size - 1, size + 1)
    ),
    (GOOD, field(0x22, "b", b"\x02"), "0 or 1, not 2"),
    *(
        (GOOD, field(0x35, "b", octets), "do not add up")
        for octets in (b"", b"\0\0\0", b"\0\x09en\0\0", b"\0\x02en\0\x02x", b"\0\x02en\0\x01xy")
    ),
    (GOOD, field(0x7F, "b", b"abc"), "tag of 4 octets"),
    (GOOD, field(0x37), "outside any collection"),
    (GOOD, member("m"), "outside any collection"),
    (OPEN, END, "collection 'c' is not closed"),
    (OPEN, b"\x02", "collection 'c' is not closed"),
    (OPEN, integer("b", 1), "'b' begins inside collection 'c'"),
    (OPEN, member(""), "name is empty"),
    (OPEN + member("m"), member("n"), "member 'm' has no value"),
    (OPEN + member("m"), field(0x37), "member 'm' has no value"),
]

any_split = pytest.mark.parametrize("split", [whole, bytewise])


def nested(depth, name="c"):
    return collection(name, member("m", nested(depth - 1, ""))) if depth > 1 else collection(name)


@any_split
@pytest.mark.parametrize(("sound", "faulty", "reason"), MALFORMED, ids=[row[2] for row in MALFORMED])
def test_an_error_gives_its_reason_and_offset(sound, faulty, reason, split):
    with pytest.raises(DecodeError, match=reason) as caught:
        decode_pieces(split(sound + faulty))
    assert type(caught.value) is DecodeError
    assert caught.value.offset == len(sound)
    assert str(caught.value) == f"{caught.value.reason} (at byte {len(sound)})"


@any_split
@pytest.mark.parametrize(
    ("bound", "limit", "octets", "offset"),
    [
        ("octets", 20, GOOD + END + b"the document does not count", 19),
        ("values", 2, GOOD + integer("", 2) + END, 19),
        ("values", 3, GOOD + collection("c", member("m", integer("", 1))) + END, 31),
        ("groups", 3, GOOD + b"\x02\x02" + END, 20),
        ("depth", 2, START + nested(2) + END, 21),
    ],
)
def test_a_bound_can_be_reached_but_not_passed(bound, limit, octets, offset, split):
    assert encode(decode_pieces(split(octets), **{bound: limit})) == octets
    with pytest.raises(TooLargeError, match=f"limit of {limit - 1}") as caught:
        decode_pieces(split(octets), **{bound: limit - 1})
    assert caught.value.offset == offset


@any_split
def test_a_value_that_would_pass_the_bound_is_refused_before_it_arrives(split):
    with pytest.raises(TooLargeError) as caught:
        decode_pieces(split(GOOD + b"\x41\x00\x01b\x7f\xff"), octets=1000)
    assert caught.value.offset == len(GOOD)


def test_decode_bounds_the_depth_by_default():
    assert encode(decode(START + nested(64) + END)) == START + nested(64) + END
    with pytest.raises(TooLargeError, match="limit of 64"):
        decode(START + nested(65) + END)


@pytest.mark.parametrize("kind", [bytearray, memoryview])
def test_decode_takes_any_buffer(kind):
    assert decode(kind(START + field(0x41, "a", "b") + END)) == message_of(attribute("a", Tag.TEXT, "b"))


def test_the_header_of_a_faulty_message_is_there_to_answer_with():
    decoder = Decoder()
    decoder.feed(HEADER[:7])
    assert decoder.partial is None
    with pytest.raises(DecodeError):
        decoder.feed(HEADER[7:] + integer("a", 1))
    assert (decoder.partial.version, decoder.partial.request_id) == ((2, 0), 7)


def test_a_long_field_fed_bytewise_is_not_parsed_again_for_each_byte(monkeypatch):
    parsed = []
    field_end = decoding._field_end
    monkeypatch.setattr(
        decoding, "_field_end", lambda data, at: parsed.append(len(data)) or field_end(data, at)
    )
    octets = START + field(0x41, "n" * 32767, "v" * 32767) + END
    assert encode(decode_pieces(bytewise(octets))) == octets
    assert len(octets) < sum(parsed) < 4 * len(octets)
