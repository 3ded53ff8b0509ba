"""Whole messages: real ones, ones shaped like RFC 8010's appendix A, and the one in the docs."""

import re

import pytest

from ippserver.wire import DecodeError, Group, Localized, Message, Tag, decode, encode
from tests.support.environment import CHECKOUT, shared, shared_files
from tests.wire.octets import END, attribute, bytewise, collection, decode_pieces, field, integer, member


def string(tag, name, *texts):
    octets = b"".join(field(tag, "" if index else name, text) for index, text in enumerate(texts))
    return attribute(name, tag, *texts), octets


def number(name, value):
    return attribute(name, Tag.INTEGER, value), integer(name, value)


def french_name(text):
    octets = b"\0\x05fr-be\0" + bytes([len(text.encode())]) + text.encode()
    return attribute("job-name", 0x36, Localized(text, "fr-be")), field(0x36, "job-name", octets)


# Each part is an attribute beside its octets.
OPENING = [string(0x47, "attributes-charset", "utf-8"), string(0x48, "attributes-natural-language", "en-gb")]
REQUEST = [*OPENING, string(0x45, "printer-uri", "ipp://print.example/ipp/print/attic")]
RESPONSE = [*OPENING, string(0x41, "status-message", "Noted.")]
TITLE = string(0x42, "job-name", "Minutes")
FIDELITY = attribute("ipp-attribute-fidelity", 0x22, True), field(0x22, "ipp-attribute-fidelity", b"\x01")
JOB = [
    number("job-id", 512),
    string(0x45, "job-uri", "ipp://print.example/ipp/print/attic/512"),
    (attribute("job-state", 0x23, 5), field(0x23, "job-state", b"\0\0\0\x05")),
]
UNSUPPORTED = [number("copies", 900), (attribute("sides", 0x10, None), field(0x10, "sides"))]
A5 = (attribute("x-dimension", 0x21, 14800), attribute("y-dimension", 0x21, 21000))
A5_OCTETS = collection(
    "", member("x-dimension", integer("", 14800)), member("y-dimension", integer("", 21000))
)
MEDIA_COL = (
    attribute(
        "media-col", 0x34, (attribute("media-size", 0x34, A5), attribute("media-type", 0x44, "labels"))
    ),
    collection("media-col", member("media-size", A5_OCTETS), member("media-type", field(0x44, "", "labels"))),
)
EXAMPLES = {
    "A.1 Print-Job": (0x02, [(1, [*REQUEST, TITLE, FIDELITY]), (2, [number("copies", 3)])], b"%PDF-1.7"),
    "A.2 success": (0x00, [(1, RESPONSE), (2, JOB)], b""),
    "A.3 failure": (0x040B, [(1, RESPONSE), (5, UNSUPPORTED)], b""),
    "A.4 attributes ignored": (0x01, [(1, RESPONSE), (5, UNSUPPORTED), (2, JOB)], b""),
    "A.5 Print-URI": (
        0x03,
        [(1, [*REQUEST, string(0x45, "document-uri", "ftp://files.example/a"), TITLE])],
        b"",
    ),
    "A.6 Create-Job": (0x05, [(1, REQUEST)], b""),
    "A.7 collection": (0x05, [(1, REQUEST), (2, [MEDIA_COL])], b""),
    "A.8 Get-Jobs": (
        0x0A,
        [(1, [*REQUEST, number("limit", 8), string(0x44, "requested-attributes", "job-id", "job-name")])],
        b"",
    ),
    "A.9 jobs": (0x00, [(1, RESPONSE), (2, [JOB[0], french_name("Procès")]), (2, []), (2, [TITLE])], b""),
}


@pytest.mark.parametrize(("code", "groups", "data"), EXAMPLES.values(), ids=EXAMPLES)
def test_messages_like_the_standards_examples_match_their_octets(code, groups, data):
    message = Message((1, 1), code, 258, data=data)
    octets = bytes.fromhex(f"0101 {code:04x} 00000102")
    for tag, parts in groups:
        message.groups.append(Group(tag, [decoded for decoded, _ in parts]))
        octets += bytes([tag]) + b"".join(encoded for _, encoded in parts)
    octets += END + data
    assert encode(message) == octets
    assert decode(octets) == message


@pytest.mark.parametrize("path", shared_files("captures/re*/*.ipp"))
def test_a_captured_request_or_response_encodes_back_to_its_bytes(path):
    octets = path.read_bytes()
    message = decode(octets)
    assert encode(message) == octets
    assert decode_pieces(bytewise(octets)) == message


@pytest.mark.parametrize(
    ("name", "reason", "offset"),
    [
        ("HpNameWithLanguage", "'job-name' is malformed", 188),
        ("XeroxMediaCol", "ends inside an attribute", 118),
    ],
)
def test_a_capture_with_a_broken_encoding_is_refused(name, reason, offset):
    octets = shared("captures", "malformed", f"gmuth-invalid{name}.ipp").read_bytes()
    with pytest.raises(DecodeError, match=reason) as caught:
        decode(octets)
    assert caught.value.offset == offset


def test_a_capture_with_a_sound_encoding_of_invalid_values_is_kept():
    octets = shared("captures", "malformed", "gmuth-invalidBrotherMediaTypeSupported.ipp").read_bytes()
    assert encode(decode(octets)) == octets


def test_the_documented_example_prints_what_the_page_says(capsys):
    page = (CHECKOUT / "docs/reference/library.md").read_text()
    code, output = re.search(
        r"## `ippserver\.wire`.*?```python\n(.*?)```\s+```text\n(.*?)```", page, re.S
    ).groups()
    exec(code, {})
    assert capsys.readouterr().out == output
