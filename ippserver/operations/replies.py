"""Puts a reply together (RFC 8011 sections 4.1.4.2, 4.1.6 and 4.1.7)."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ..model.attributes import UNSUPPORTED, bare, tagged
from ..model.capabilities import CHARSETS, LANGUAGE, VERSIONS
from ..model.codes import Status
from ..model.errors import IppError
from ..model.syntax import NAMES, TEXTS, fitted
from ..wire import Attribute, GroupTag, Localized, Tag, Value, decode, encode
from ..wire.encoding import END, encode_attribute, encode_header
from ..wire.layouts import read_string

JOB_GROUP, PRINTER_GROUP = bytes([GroupTag.JOB]), bytes([GroupTag.PRINTER])
SUBSCRIPTION_GROUP = bytes([GroupTag.SUBSCRIPTION])

_OPENINGS = {
    charset: bytes([GroupTag.OPERATION])
    + encode_attribute("attributes-charset", tagged(Tag.CHARSET, [charset]))
    + encode_attribute("attributes-natural-language", tagged(Tag.NATURAL_LANGUAGE, [LANGUAGE]))
    for charset in CHARSETS
}


class Reply(NamedTuple):
    status: Status
    body: bytes
    refusal: IppError | None = None


@lru_cache(maxsize=64)
def closest_version(
    version: tuple[int, int], supported: tuple[tuple[int, int], ...] = VERSIONS
) -> tuple[int, int]:
    """The highest that is not above it within its major version, or else the nearest (section 4.1.8)."""
    return min(
        supported,
        key=lambda ours: (abs(ours[0] - version[0]), ours > version, abs(_rank(ours) - _rank(version))),
    )


def _rank(version: tuple[int, int]) -> int:
    return version[0] * 256 + version[1]


def reply(
    version: tuple[int, int],
    status: Status,
    request_id: int,
    message: str,
    *,
    charset: str = "utf-8",
    unsupported: Iterable[Attribute] = (),
    attributes: Iterable[bytes] = (),
    groups: Iterable[bytes] = (),
) -> Reply:
    parts = [encode_header(version, status, request_id), _OPENINGS[charset]]
    if message:
        brief, whole = fitted(message, 255), fitted(message, 1023)
        parts.append(encode_attribute("status-message", tagged(Tag.TEXT, [brief])))
        if whole != brief:
            parts.append(encode_attribute("detailed-status-message", tagged(Tag.TEXT, [whole])))
    parts += attributes
    returned: dict[str, Attribute] = {}
    for attribute in unsupported:
        returned.setdefault(attribute.name, attribute)
    if returned:
        parts += [bytes([GroupTag.UNSUPPORTED]), *map(echo, returned.values())]
    body = b"".join([*parts, *groups, END])
    return Reply(status, body if charset == "utf-8" else _converted(body, charset))


def echo(attribute: Attribute) -> bytes:
    try:
        return encode_attribute(attribute.name, attribute.values)
    except ValueError:  # it filled a field to the brim, and has grown by its language or its conversion
        return encode_attribute(attribute.name, UNSUPPORTED)


def _converted(body: bytes, charset: str) -> bytes:
    """Replies are made in UTF-8, which nearly every client asks for; the others pay for a second pass."""
    message = decode(body)
    for group in message.groups:
        group.attributes = [_in_charset(attribute, charset) for attribute in group.attributes]
    return encode(message)


def _in_charset(attribute: Attribute, charset: str) -> Attribute:
    def convert(value: Value) -> Value:
        if value.tag == Tag.COLLECTION:
            return Value(value.tag, tuple(_in_charset(member, charset) for member in value.data))
        if value.tag not in (*TEXTS, *NAMES):
            return value
        text = read_string(bare(value).encode(charset, "replace"))
        return Value(
            value.tag, Localized(text, value.data.language) if type(value.data) is Localized else text
        )

    return Attribute(attribute.name, tuple(map(convert, attribute.values)))
