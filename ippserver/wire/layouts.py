"""This module reads and writes the octets of each value syntax (RFC 8010 section 3.9)."""

from collections.abc import Callable
from struct import Struct
from typing import Any, NamedTuple

from msgspec.structs import astuple

from .message import DateTime, Extension, Localized, Range, Resolution
from .tags import OUT_OF_BAND, Tag

HEADER = Struct(">BBHi")  # major, minor, operation-id or status-code, request-id
MAX_LENGTH = 0x7FFF  # lengths are signed shorts

_INTEGER = Struct(">i")
_RANGE = Struct(">ii")
_RESOLUTION = Struct(">iib")
_DATE_TIME = Struct(">HBBBBBBcBB")


class Layout(NamedTuple):
    """A Layout reads and writes the values of one syntax. `size` is their length, if it is fixed."""

    read: Callable[[bytes], Any]
    write: Callable[[Any], bytes]
    size: int | None = None


def read_string(octets: bytes) -> str:
    return octets.decode("utf-8", "surrogateescape")


def write_string(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def with_length(octets: bytes) -> bytes:
    """Put the two-octet length before the octets."""
    if len(octets) > MAX_LENGTH:
        raise ValueError(f"{len(octets)} octets are more than the {MAX_LENGTH} that a field can hold")
    return len(octets).to_bytes(2) + octets


def _read_boolean(octets: bytes) -> bool:
    if octets[0] > 1:
        raise ValueError(f"a boolean is 0 or 1, not {octets[0]}")
    return octets[0] == 1


def _write_boolean(truth: bool) -> bytes:
    if truth not in (True, False):
        raise ValueError(f"{truth!r} is not a boolean")
    return b"\x01" if truth else b"\x00"


def _read_date_time(octets: bytes) -> DateTime:
    fields = list(_DATE_TIME.unpack(octets))
    fields[7] = fields[7].decode("latin-1")
    return DateTime(*fields)


def _write_date_time(moment: DateTime) -> bytes:
    direction = moment.utc_direction.encode("latin-1")
    return _DATE_TIME.pack(*astuple(moment)[:7], direction, moment.utc_hours, moment.utc_minutes)


def _read_localized(octets: bytes) -> Localized:
    # | length | language | length | text |
    language_end = 2 + int.from_bytes(octets[:2])
    text_start = language_end + 2
    if text_start + int.from_bytes(octets[language_end:text_start]) != len(octets):
        raise ValueError("the lengths of its language and its text do not add up to its own")
    return Localized(read_string(octets[text_start:]), read_string(octets[2:language_end]))


def _write_localized(value: Localized) -> bytes:
    return with_length(write_string(value.language)) + with_length(write_string(value.text))


def _read_extension(octets: bytes) -> Extension:
    if len(octets) < 4:
        raise ValueError("an extension value begins with a tag of 4 octets")
    return Extension(int.from_bytes(octets[:4]), octets[4:])


_OPAQUE = Layout(bytes, lambda octets: bytes(memoryview(octets)))
_STRING = Layout(read_string, write_string)
_NUMBER = Layout(lambda octets: _INTEGER.unpack(octets)[0], _INTEGER.pack, 4)
_LOCALIZED = Layout(_read_localized, _write_localized)
_KNOWN: dict[int, Layout] = {
    **dict.fromkeys(OUT_OF_BAND, Layout(lambda octets: octets or None, lambda octets: octets or b"")),
    Tag.INTEGER: _NUMBER,
    Tag.BOOLEAN: Layout(_read_boolean, _write_boolean, 1),
    Tag.ENUM: _NUMBER,
    Tag.DATE_TIME: Layout(_read_date_time, _write_date_time, 11),
    Tag.RESOLUTION: Layout(
        lambda octets: Resolution(*_RESOLUTION.unpack(octets)),
        lambda value: _RESOLUTION.pack(value.cross_feed, value.feed, value.units),
        9,
    ),
    Tag.RANGE: Layout(
        lambda octets: Range(*_RANGE.unpack(octets)), lambda value: _RANGE.pack(value.lower, value.upper), 8
    ),
    Tag.TEXT_WITH_LANGUAGE: _LOCALIZED,
    Tag.NAME_WITH_LANGUAGE: _LOCALIZED,
    Tag.TEXT: _STRING,
    Tag.NAME: _STRING,
    Tag.KEYWORD: _STRING,
    Tag.URI: _STRING,
    Tag.URI_SCHEME: _STRING,
    Tag.CHARSET: _STRING,
    Tag.NATURAL_LANGUAGE: _STRING,
    Tag.MIME_MEDIA_TYPE: _STRING,
    Tag.EXTENSION: Layout(_read_extension, lambda value: value.tag.to_bytes(4) + value.data),
}

LAYOUTS = tuple(_KNOWN.get(tag, _OPAQUE) for tag in range(256))
