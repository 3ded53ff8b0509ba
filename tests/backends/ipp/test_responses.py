"""A device's reply is read past its flaws."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.backends.ipp.client import fields
from ippserver.backends.ipp.client.responses import read_response
from ippserver.wire import (
    DateTime,
    Group,
    GroupTag,
    Message,
    Range,
    Resolution,
    Tag,
    decode,
    encode,
)
from ippserver.wire.encoding import encode_attribute
from tests.support.environment import shared
from tests.support.values import NO_VALUE, UNKNOWN, Attributes, enum, name, text, to_attributes

HEAD = b"\2\0\0\0\0\0\0\1"


def field(tag, key="", octets=b"", length=None):
    octets = octets.encode() if isinstance(octets, str) else octets
    length = len(octets) if length is None else length
    return bytes([tag]) + len(key).to_bytes(2) + key.encode() + length.to_bytes(2) + octets


def number(value, key=""):
    return field(Tag.INTEGER, key, value.to_bytes(4))


def word(value, key=""):
    return field(Tag.KEYWORD, key, value)


def member(key):
    return field(0x4A, "", key)


def encoded(plain):
    return b"".join(encode_attribute(one.name, one.values) for one in to_attributes(plain))


BEGIN, NEXT, END = field(Tag.COLLECTION, "flawed"), field(Tag.COLLECTION), field(0x37)
X = member("x") + number(1)
OPERATION = b"\1" + encoded({"attributes-charset": "utf-8"})
BEFORE = {"printer-state": enum(4), "media-supported": ["iso_a4_210x297mm", "iso_a5_148x210mm"]}
AFTER = {"pages-per-minute": 2, "media-col-default": {"media-size": {"x-dimension": 5}}, "kind": ["a", "b"]}

# What is sent for the attribute "flawed", and what is read of it.
FLAWS = {
    "unclosed collection": (BEGIN + X, {"x": 1}),
    "unclosed empty collection": (BEGIN, UNKNOWN),
    "unclosed inner collection": (BEGIN + member("in") + NEXT + X + END, {"in": {"x": 1}}),
    "two unclosed collections": (BEGIN + member("in") + NEXT + X, {"in": {"x": 1}}),
    "unclosed first of a set": (BEGIN + X + NEXT + X + END + NEXT + X + END, [{"x": 1}] * 3),
    "none of a set closed": (BEGIN + X + (NEXT + X) * 20, [{"x": 1}] * 21),
    "Pantum's named members": (
        BEGIN + field(Tag.COLLECTION, "size") + number(1, "x") + END + word("a", "y") + word("b") + END,
        {"size": {"x": 1}, "y": ["a", "b"]},
    ),
    "both kinds of member": (BEGIN + X + number(2, "y") + END, {"x": 1, "y": 2}),
    "member named both ways": (BEGIN + member("x") + number(1, "x") + END, {"x": 1}),
    "stray end": (BEGIN + X + END + END + NEXT + X + END, [{"x": 1}] * 2),
    "end with no beginning": (END, None),
    "member outside a collection": (X + END, None),
    "end too early": (BEGIN + X + END + member("y") + number(2) + END, {"x": 1}),
    "member with no value": (BEGIN + member("y") + X + member("z") + END, {"x": 1}),
    "member with no name": (BEGIN + X + member("") + number(2) + END, {"x": 1}),
    "value with no member": (BEGIN + number(2) + X + END, {"x": 1}),
    "member twice": (BEGIN + X + member("x") + number(2) + END, {"x": 1}),
    "too deep": (BEGIN + X + (member("in") + NEXT) * 2000 + END * 2001, ...),
    "too deep and unclosed": (BEGIN + (member("in") + NEXT) * 2000, ...),
    "short integer": (field(Tag.INTEGER, "flawed", b"\1\2"), 258),
    "long integer": (field(Tag.INTEGER, "flawed", (7).to_bytes(8)), 7),
    "empty integer": (field(Tag.INTEGER, "flawed") + number(2), 2),
    "integer as digits": (field(Tag.INTEGER, "flawed", "600"), None),
    "boolean of 255": (field(Tag.BOOLEAN, "flawed", b"\xff"), True),
    "long boolean": (field(Tag.BOOLEAN, "flawed", bytes(4)), False),
    "short date": (field(Tag.DATE_TIME, "flawed", b"\7\xe8\1\2\3\4\5\0"), None),
    "resolution with no units": (field(Tag.RESOLUTION, "flawed", b"\0\0\1\x2c" * 2), None),
    "short range": (field(Tag.RANGE, "flawed", b"\0\0\0\3"), None),
    "short extension": (field(Tag.EXTENSION, "flawed", b"\1"), None),
    "Brother's no-value with text": (field(Tag.NO_VALUE, "flawed", "tray"), "tray"),
    "no-value with zeros": (field(Tag.NO_VALUE, "flawed", bytes(4)), NO_VALUE),
    "unknown with data": (field(Tag.UNKNOWN, "flawed", "x"), UNKNOWN),
    "C string": (word("tray\0", "flawed"), "tray"),
    "text with no language": (field(Tag.TEXT_WITH_LANGUAGE, "flawed", "Ready"), "Ready"),
    "padded language": (field(Tag.NAME_WITH_LANGUAGE, "flawed", b"\0\2de\0\1x\0"), name("x", "de").data),
    "HP's missing length": (b"\x36\0\6flawed\0\2de\0\1x", name("x", "de").data),
    "length in characters": (field(Tag.TEXT, "flawed", "Büro", 4) + word("b"), ["Büro", "b"]),
    "length too long": (field(Tag.KEYWORD, "flawed", "a", 9) + word("b"), ["a", "b"]),
    "negative length": (field(Tag.KEYWORD, "flawed", "a", 0xFFFF), "a"),
    "length that leaves an end tag": (field(Tag.ENUM, "flawed", b"\0\0\0\3", 3), 3),
    "length that leaves a delimiter": (field(Tag.ENUM, "flawed", b"\0\0\0\5", 3), 5),
    "attribute twice": (word("a", "flawed") + word("b", "flawed") + word("c"), "a"),
    "name's length wrong": (b"\x44\x7f\6flawed\0\1a" + word("b"), None),
    "stray end tag": (b"\3", None),
    "stray zeros": (bytes(3), None),
}


def printer_of(reply):
    group = reply.group(GroupTag.PRINTER)
    return Attributes(to_attributes({key: list(values) for key, values in group.items()}))


def plain(attributes):
    return Attributes(to_attributes(attributes))


@pytest.mark.parametrize(("octets", "expected"), FLAWS.values(), ids=FLAWS)
def test_a_flaw_costs_at_most_its_own_attribute(octets, expected):
    reply = read_response(HEAD + OPERATION + b"\4" + encoded(BEFORE) + octets + encoded(AFTER) + b"\3")
    read = printer_of(reply)
    flawed = read.pop("flawed", None)
    assert read == plain(BEFORE | AFTER)
    assert expected is ... or flawed == expected
    assert reply.flaws
    assert not reply.damage


@pytest.mark.parametrize("octets", [octets for octets, _ in FLAWS.values()], ids=FLAWS)
def test_a_flaw_at_the_end_of_a_group_leaves_the_next_group(octets):
    job = b"\2" + encoded({"job-id": 2, "job-state": enum(5)})
    reply = read_response(HEAD + OPERATION + octets + job + octets + job + b"\3")
    assert [(job.one("job-id"), job.one("job-state")) for job in reply.groups(GroupTag.JOB)] == [(2, 5)] * 2


def test_an_unclosed_collection_does_not_pair_with_a_stray_end_across_printer_attributes():
    reply = read_response(HEAD + b"\4" + BEGIN + X + encoded(BEFORE) + END + b"\3")
    assert printer_of(reply) == plain({"flawed": {"x": 1}} | BEFORE)


def test_flaws_name_their_attribute_once_and_are_few():
    reply = read_response(HEAD + b"\4" + BEGIN + number(1, "x") + number(1, "y") + END + b"\3")
    assert reply.flaws == ("flawed: a member is named as an attribute is (at byte 20)",)
    many = b"".join(field(Tag.RANGE, f"range-{count}") for count in range(99))
    assert len(read_response(HEAD + b"\4" + many + b"\3").flaws) == 20


@pytest.mark.parametrize(
    ("first", "between"),
    [(b"", b""), (OPERATION, b""), *((OPERATION + b"\4", bytes([tag])) for tag in (1, 2, 4, 5, 15))],
)
def test_printer_attributes_are_found_whatever_their_delimiters(first, between):
    later = {"printer-state": enum(5), "sides-supported": "one-sided"}
    reply = read_response(HEAD + first + encoded(BEFORE) + between + encoded(later) + b"\3")
    assert printer_of(reply) == plain(later | BEFORE)


def test_a_job_is_found_without_its_delimiter():
    reply = read_response(HEAD + OPERATION + encoded({"job-id": 7, "job-state": enum(3)}) + b"\3")
    assert reply.group(GroupTag.JOB).one("job-id") == 7


def test_what_a_user_wrote_in_a_job_is_not_taken_for_attributes():
    title = (b"x\2" + encoded({"job-id": 9, "job-state": enum(9), "job-name": "y"})).decode()
    reply = read_response(HEAD + OPERATION + b"\2" + encoded({"job-name": title, "job-id": 1}) + b"\3")
    assert [(job.one("job-id"), job.one("job-name")) for job in reply.groups(GroupTag.JOB)] == [(1, title)]


def test_a_reply_with_no_end_tag_is_read_to_its_last_value_and_may_be_incomplete():
    reply = read_response(HEAD + OPERATION + b"\4" + encoded(BEFORE))
    assert printer_of(reply) == plain(BEFORE)
    assert "no end-of-attributes tag" in reply.damage


def test_a_list_that_is_cut_off_is_left_out():
    reply = read_response(HEAD + OPERATION + b"\4" + encoded(BEFORE)[:-3])
    assert printer_of(reply) == {"printer-state": 4}
    assert "ends inside an attribute" in reply.damage


def test_every_cut_is_told_as_damage():
    body = HEAD + OPERATION + b"\4" + encoded(BEFORE | {"print-quality-default": enum(3)} | AFTER)
    assert all(read_response(body[:size]).damage for size in range(len(HEAD) + 1, len(body)))


def test_padding_after_the_end_tag_is_no_flaw():
    reply = read_response(HEAD + OPERATION + b"\4" + encoded(BEFORE) + b"\3\r\n\0")
    assert (printer_of(reply), reply.damage, reply.flaws) == (plain(BEFORE), "", ())


@pytest.mark.parametrize("body", [b"", HEAD, b"<html>Not found</html>", HEAD + b"nothing like IPP"])
def test_what_is_no_ipp_is_refused(body):
    with pytest.raises(ValueError, match=r"it (is empty|begins with)"):
        read_response(body)


def test_a_description_is_told_from_an_error_whatever_the_status():
    failed = b"\2\0\5\0\0\0\0\1" + OPERATION + b"\4" + encoded(BEFORE)
    assert not read_response(failed + b"\3").describes_printer
    assert read_response(failed + encoded({"document-format-supported": "x"}) + b"\3").describes_printer


def test_the_malformed_replies_of_real_printers_are_read_whole():
    xerox, hp, brother = (
        read_response(shared("captures/malformed", f"gmuth-invalid{file}.ipp").read_bytes())
        for file in ("XeroxMediaCol", "HpNameWithLanguage", "BrotherMediaTypeSupported")
    )
    assert not any(reply.damage for reply in (xerox, hp, brother))
    assert (xerox.group(GroupTag.JOB).one("job-id"), len(xerox.group(GroupTag.JOB))) == (598, 4)
    assert list(xerox.group(GroupTag.UNSUPPORTED)) == ["media-col"]
    job = hp.group(GroupTag.JOB)
    assert (job.one("job-name"), job.one("job-originating-user-name")) == ("A4-blank.pdf", "gmuth")
    assert (job.one("job-state"), len(job)) == (7, 15)
    assert brother.group(GroupTag.PRINTER).all("media-type-supported") == ["labels", "roll"]


def test_the_sound_replies_of_real_printers_are_read_as_by_the_strict_decoder():
    for path in shared("captures/responses").iterdir():
        body = path.read_bytes()
        assert read_response(body) == (decode(body), "", ()), path


@pytest.mark.parametrize(
    "piece",
    [
        b"\2",
        b"\0",
        b"\3",
        b"D\0\2ab",
        b"D\0\2ab\xff\xff",
        b"D\0\2ab\0\1",
        b"\x36\0\2ab\0\2de",
        NEXT,
        b"\3" + X,
    ],
)
def test_the_work_grows_as_the_reply_does_and_is_bounded(piece, monkeypatch):
    looks, look = [], fields.Splitter._name_end
    monkeypatch.setattr(fields.Splitter, "_name_end", lambda *place: looks.append(1) or look(*place))
    body = HEAD + OPERATION + piece * 3000 + encoded(AFTER) + b"\3"
    read_response(body)
    assert len(looks) < 3 * len(body)
    monkeypatch.setattr(fields, "_MOST_FIELDS", 5)
    assert "limit of 5" in read_response(body).damage


def test_wrong_lengths_are_mended_only_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(fields, "_MOST_REPAIRS", 2)
    reply = read_response(HEAD + b"\4" + FLAWS["HP's missing length"][0] * 4 + b"\3")
    assert "more wrong lengths than the limit of 2" in reply.damage


def split(octets):
    """Split a sound attribute into its fields, each as its tag, its name and its value."""
    while octets:
        name_end = 3 + int.from_bytes(octets[1:3])
        end = name_end + 2 + int.from_bytes(octets[name_end : name_end + 2])
        yield octets[0], octets[3:name_end].decode(), octets[name_end + 2 : end]
        octets = octets[end:]


def damaged(octets, chance):
    """Return the attribute with one flaw.

    It keeps its name, or its values would be those of the one before.
    """
    parts = list(split(octets))
    at = chance.randrange(len(parts))
    tag, key, value = parts[at]
    whole = field(tag, key, value)
    wrong = max(0, len(value) + chance.choice([-4, -3, -2, -1, 1, 2, 3, 5, 20, 256, 40_000]))
    noise = chance.randbytes(chance.randrange(1, 12))
    changes = [
        field(tag, key, value, wrong),
        field(tag, key, noise),
        field(tag, key, value[:-1]),
        field(chance.randrange(0x10, 0x100), key, value),
        whole[:1] + chance.randbytes(2) + whole[3:],
        whole[:2] + chance.randbytes(1) + whole[3:],
        whole[: 3 + len(key)] + value,
        whole + noise,
        whole * 2,
        whole + chance.choice([END, NEXT, member("x"), member("")]),
        *([b"", field(tag, "named", value)] if at else []),
    ]
    sent = [field(*part) for part in parts]
    sent[at] = chance.choice(changes)
    return b"".join(sent)


def check_the_others_are_read(attributes, chance):
    parts = [encode_attribute(one.name, one.values) for one in attributes]
    at = chance.randrange(len(parts))
    parts[at] = damaged(parts[at], chance)
    body = HEAD + OPERATION + b"\4" + b"".join(parts) + b"\3"
    read = read_response(body).group(GroupTag.PRINTER)
    lost = [one.name for one in attributes if one is not attributes[at] and read.get(one.name) != one.values]
    assert not lost, parts[at][:300]


def test_damage_to_one_attribute_of_a_real_reply_leaves_all_others():
    chance = random.Random(11)
    for path in sorted(shared("captures/responses").glob("HPInc-*")):
        attributes = decode(path.read_bytes()).groups[-1].attributes
        for _ in range(3):
            check_the_others_are_read(attributes, chance)


_WORDS = st.sampled_from(
    ["on", "auto", "media-size", "x-dimension", "tray-1", "kind-supported", "a-" * 20 + "z"]
)
_TEXTS = st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=20)
_SCALARS = st.one_of(
    st.integers(-1, 70_000),
    st.integers(3, 9).map(enum),
    st.booleans(),
    _WORDS,
    _TEXTS.map(text),
    _TEXTS.map(lambda words: name(words, "en")),
    st.sampled_from([NO_VALUE, Range(1, 4), Resolution(300, 600), DateTime(0, 0, 0, 0, 0, 0), b"a=1;"]),
)
_COLLECTIONS = st.dictionaries(_WORDS, _SCALARS, max_size=2)
_VALUES = _SCALARS | st.dictionaries(_WORDS, _SCALARS | _COLLECTIONS, max_size=2)
_GROUPS = st.dictionaries(_WORDS, st.lists(_VALUES, min_size=1, max_size=3), min_size=2, max_size=4)


@given(_GROUPS, st.integers())
def test_damage_to_one_attribute_of_a_generated_reply_leaves_all_others(group, seed):
    check_the_others_are_read(to_attributes(group), random.Random(seed))


@given(st.lists(st.tuples(st.sampled_from(GroupTag), _GROUPS | st.just({})), max_size=2))
def test_a_sound_reply_is_read_as_it_was_written(groups):
    message = Message((2, 0), 0, 1, [Group(tag, to_attributes(group)) for tag, group in groups])
    assert read_response(encode(message)) == (message, "", ())
