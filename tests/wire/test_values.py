from datetime import UTC, datetime, timedelta, timezone

import pytest

from ippserver.wire import (
    Attribute,
    DateTime,
    Extension,
    Group,
    GroupTag,
    Localized,
    Message,
    Range,
    Resolution,
    Tag,
    Value,
    decode,
    encode,
)
from tests.wire.octets import END, HEADER, START, attribute, collection, field, integer, member, message_of

SYNTAXES = [
    (Tag.UNSUPPORTED, 0x10, None, b""),
    (Tag.UNKNOWN, 0x12, None, b""),
    (Tag.NO_VALUE, 0x13, None, b""),
    (Tag.NO_VALUE, 0x13, b"filled", b"filled"),
    (Tag.NOT_SETTABLE, 0x15, None, b""),
    (Tag.DELETE_ATTRIBUTE, 0x16, None, b""),
    (Tag.ADMIN_DEFINE, 0x17, None, b""),
    (Tag.INTEGER, 0x21, -(2**31), b"\x80\0\0\0"),
    (Tag.INTEGER, 0x21, 2**31 - 1, b"\x7f\xff\xff\xff"),
    (Tag.BOOLEAN, 0x22, True, b"\x01"),
    (Tag.BOOLEAN, 0x22, False, b"\x00"),
    (Tag.ENUM, 0x23, 9, b"\0\0\0\x09"),
    (Tag.OCTET_STRING, 0x30, b"\0\xff\x03", b"\0\xff\x03"),
    (
        Tag.DATE_TIME,
        0x31,
        DateTime(2024, 2, 29, 23, 5, 6, 7, "-", 3, 30),
        bytes.fromhex("07e8021d170506072d031e"),
    ),
    (Tag.DATE_TIME, 0x31, DateTime(0, 0, 0, 0, 0, 0, 0, "\0"), bytes(11)),
    (Tag.RESOLUTION, 0x32, Resolution(600, 300, 4), bytes.fromhex("00000258 0000012c 04")),
    (Tag.RANGE, 0x33, Range(-1, 256), bytes.fromhex("ffffffff 00000100")),
    (Tag.TEXT_WITH_LANGUAGE, 0x35, Localized("é", "fr"), b"\0\x02fr\0\x02\xc3\xa9"),
    (Tag.NAME_WITH_LANGUAGE, 0x36, Localized("", "de-ch"), b"\0\x05de-ch\0\0"),
    (Tag.TEXT, 0x41, "紙", b"\xe7\xb4\x99"),
    (Tag.TEXT, 0x41, "", b""),
    (Tag.NAME, 0x42, "caf\udce9", b"caf\xe9"),
    (Tag.KEYWORD, 0x44, "one-sided", b"one-sided"),
    (Tag.URI, 0x45, "ipp://localhost/", b"ipp://localhost/"),
    (Tag.URI_SCHEME, 0x46, "ipps", b"ipps"),
    (Tag.CHARSET, 0x47, "utf-8", b"utf-8"),
    (Tag.NATURAL_LANGUAGE, 0x48, "en-gb", b"en-gb"),
    (Tag.MIME_MEDIA_TYPE, 0x49, "image/urf", b"image/urf"),
    (Tag.EXTENSION, 0x7F, Extension(0x40000001, b"vendor"), b"\x40\0\0\x01vendor"),
    (Tag.EXTENSION, 0x7F, Extension(5, b""), b"\0\0\0\x05"),
    *((tag, tag, None, b"") for tag in (0x11, 0x14, 0x1F)),
    *((tag, tag, b"\xffabc\0", b"\xffabc\0") for tag in (0x20, 0x2F, 0x38, 0x40, 0x43, 0x4B, 0x80, 0xFF)),
]


def assert_equivalent(message, octets):
    assert encode(message) == octets
    assert decode(octets) == message


@pytest.mark.parametrize(("tag", "number", "data", "octets"), SYNTAXES)
def test_each_syntax_has_its_octets_and_its_type(tag, number, data, octets):
    encoded = START + field(number, "a", octets) + END
    assert_equivalent(message_of(attribute("a", tag, data)), encoded)
    (value,) = decode(encoded).groups[0].attributes[0].values
    assert (type(value.tag), type(value.data)) == (type(tag), type(data))


def test_values_of_one_attribute_may_differ_in_syntax():
    values = (Value(Tag.KEYWORD, "a4"), Value(Tag.NAME, "Memo"), Value(Tag.NO_VALUE))
    octets = field(0x44, "media", "a4") + field(0x42, "", "Memo") + field(0x13)
    assert_equivalent(message_of(Attribute("media", values)), START + octets + END)


def test_collections_nest_repeat_and_may_be_empty():
    inner = (attribute("x", Tag.INTEGER, 1, 2),)
    outer = (attribute("in", Tag.COLLECTION, inner, ()), attribute("y", Tag.INTEGER, 3))
    inner_octets = collection("", member("x", integer("", 1), integer("", 2)))
    octets = collection("c", member("in", inner_octets, collection("")), member("y", integer("", 3)))
    assert_equivalent(
        message_of(attribute("c", Tag.COLLECTION, outer, inner), attribute("z", Tag.INTEGER, 4)),
        START + octets + inner_octets + integer("z", 4) + END,
    )


def test_duplicate_attributes_are_kept_in_order():
    message = message_of(attribute("a", Tag.INTEGER, 2), attribute("a", Tag.INTEGER, 1))
    assert_equivalent(message, START + integer("a", 2) + integer("a", 1) + END)


@pytest.mark.parametrize("tag", [tag for tag in range(16) if tag != 3])
def test_known_and_unknown_groups_may_be_empty_and_repeated(tag):
    groups = [Group(tag), Group(tag, [attribute("a", Tag.INTEGER, 1)]), Group(tag)]
    octets = HEADER + bytes([tag, tag]) + integer("a", 1) + bytes([tag]) + END
    assert_equivalent(Message((2, 0), 0x0B, 7, groups), octets)
    assert isinstance(decode(octets).groups[0].tag, GroupTag) == (1 <= tag <= 10)


def test_whatever_follows_the_attributes_is_data():
    assert_equivalent(Message((2, 0), 0x0B, 7, [], b"\x03\x01%PDF"), HEADER + END + b"\x03\x01%PDF")


def test_the_longest_name_and_value_fit():
    text = "x" * 32767
    assert_equivalent(message_of(attribute(text, Tag.TEXT, text)), START + field(0x41, text, text) + END)


@pytest.mark.parametrize(
    "values",
    [
        (),
        (Value(Tag.INTEGER, 2**31),),
        (Value(Tag.INTEGER, "1"),),
        (Value(Tag.BOOLEAN, "false"),),
        (Value(Tag.BOOLEAN),),
        (Value(Tag.TEXT, "x" * 32768),),
        (Value(Tag.TEXT, "\ud800"),),
        (Value(Tag.TEXT, b"bytes"),),
        (Value(Tag.OCTET_STRING, 5),),
        (Value(Tag.NO_VALUE, "text"),),
        (Value(Tag.DATE_TIME, Range(1, 2)),),
        (Value(Tag.NAME_WITH_LANGUAGE, "plain"),),
        (Value(Tag.EXTENSION, Extension(-1, b"")),),
        (Value(Tag.COLLECTION, (Attribute("empty", ()),)),),
        (Value(Tag.COLLECTION, (attribute("", Tag.INTEGER, 1),)),),
        *((Value(tag, b""),) for tag in (0x03, 0x37, 0x4A, 0x100)),
    ],
)
def test_what_ipp_cannot_carry_is_refused_by_name(values):
    with pytest.raises(ValueError, match="cannot encode attribute 'culprit'"):
        encode(message_of(Attribute("culprit", values)))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (Message((2, 0), 0, 2**31), "request-id"),
        (Message((256, 0), 0, 1), "version"),
        (Message((2, 0), 0, 1, [Group(3)]), "0x03 is not a group tag"),
        (Message((2, 0), 0, 1, [Group(16)]), "0x10 is not a group tag"),
        (message_of(attribute("", Tag.INTEGER, 1)), "name is empty"),
    ],
)
def test_an_impossible_header_group_or_name_is_refused(message, cause):
    with pytest.raises(ValueError, match=cause):
        encode(message)


def test_a_datetime_keeps_its_zone():
    moment = datetime(2024, 2, 29, 23, 5, 6, 700_000, timezone(-timedelta(hours=3, minutes=30)))
    fields = DateTime(2024, 2, 29, 23, 5, 6, 7, "-", 3, 30)
    assert DateTime.from_datetime(moment) == fields
    assert fields.to_datetime().isoformat() == moment.isoformat()


def test_a_naive_datetime_is_utc():
    assert DateTime.from_datetime(datetime(2024, 1, 2)).to_datetime() == datetime(2024, 1, 2, tzinfo=UTC)


def test_a_leap_second_becomes_the_second_before():
    assert DateTime(2016, 12, 31, 23, 59, 60).to_datetime() == datetime(2016, 12, 31, 23, 59, 59, tzinfo=UTC)


def test_a_date_that_never_was_does_not_convert():
    with pytest.raises(ValueError, match="month"):
        DateTime(2024, 13, 1, 0, 0, 0).to_datetime()
