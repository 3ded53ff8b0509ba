"""Encodes a reply (RFC 8011 sections 4.1.4.2, 4.1.6 and 4.1.7)."""

import asyncio
from collections.abc import Iterable, Sequence
from functools import lru_cache

from msgspec import Struct

from ...model.attributes.syntax import NAMES, TEXTS, sanitize_text
from ...model.attributes.validity import made_valid
from ...model.attributes.values import data_of, tagged
from ...model.codes import Status
from ...model.errors import IppError
from ...model.printers.capabilities import CHARSETS, LANGUAGE, VERSIONS
from ...wire import Attribute, GroupTag, Localized, Tag, Value, decode, encode
from ...wire.encoding import END, encode_attribute, encode_header
from ...wire.layouts import read_string

JOB_GROUP, PRINTER_GROUP = bytes([GroupTag.JOB]), bytes([GroupTag.PRINTER])
SUBSCRIPTION_GROUP = bytes([GroupTag.SUBSCRIPTION])
GROUPS_IN_A_RUN, _CONVERTED_IN_A_RUN = 500, 20  # between two turns of the event loop

_ANY_HEADER = encode_header((1, 1), Status.OK, 1)
_OPENINGS = {
    charset: bytes([GroupTag.OPERATION])
    + encode_attribute("attributes-charset", tagged(Tag.CHARSET, [charset]))
    + encode_attribute("attributes-natural-language", tagged(Tag.NATURAL_LANGUAGE, [LANGUAGE]))
    for charset in CHARSETS
}


class Reply(Struct, frozen=True):
    """A Reply is an encoded IPP response, with what the HTTP layer needs to know of it."""

    status: Status
    parts: list[bytes]  # of its body; joining those of a long one would hold up other requests
    refusal: IppError | None = None

    @property
    def body(self) -> bytes:
        return b"".join(self.parts)


@lru_cache(maxsize=64)
def closest_version(
    version: tuple[int, int], supported: tuple[tuple[int, int], ...] = VERSIONS
) -> tuple[int, int]:
    """Choose the version to reply in (section 4.1.8).

    It is the highest supported one with the request's major number and no higher minor, or else the nearest.
    """
    return min(
        supported,
        key=lambda ours: (abs(ours[0] - version[0]), ours > version, abs(_rank(ours) - _rank(version))),
    )


def _rank(version: tuple[int, int]) -> int:
    return version[0] * 256 + version[1]


def encode_reply(
    version: tuple[int, int],
    status: Status,
    request_id: int,
    message: str,
    charset: str = "utf-8",
    unsupported: Sequence[Attribute] = (),
    attributes: Iterable[bytes] = (),
    groups: Iterable[bytes] = (),
) -> Reply:
    """Encode a reply. Its further operation `attributes` are in UTF-8, and its `groups` in the charset."""
    parts = [_OPENINGS[charset]]
    if message:
        brief, whole = sanitize_text(message, 255), sanitize_text(message, 1023)
        parts.append(encode_attribute("status-message", tagged(Tag.TEXT, [brief])))
        if whole != brief:
            parts.append(encode_attribute("detailed-status-message", tagged(Tag.TEXT, [whole])))
    parts += attributes
    if unsupported:
        parts += [bytes([GroupTag.UNSUPPORTED]), encode_echoed(unsupported)]
    opening = encode_header(version, status, request_id) + _converted(b"".join(parts), charset)
    return Reply(status, [opening, *groups, END])


def encode_echoed(attributes: Iterable[Attribute]) -> bytes:
    """Encode attributes that came from the client, and so may not be valid as they are."""
    return b"".join([encode_attribute(one.name, one.values) for one in made_valid(attributes)])


async def in_runs(groups: list[bytes], charset: str) -> list[bytes]:
    """Join and convert a few groups at a time. It empties the list, as freeing many at once is slow too."""
    size = GROUPS_IN_A_RUN if charset == "utf-8" else _CONVERTED_IN_A_RUN
    runs = []
    while groups:
        runs.append(_converted(b"".join(groups[-size:]), charset))
        del groups[-size:]
        await asyncio.sleep(0)
    return runs[::-1]


def _converted(groups: bytes, charset: str) -> bytes:
    """Convert encoded groups from UTF-8. Nearly every client asks for that, so only others pay this pass."""
    if charset == "utf-8":
        return groups
    message = decode(_ANY_HEADER + groups + END)
    for group in message.groups:
        group.attributes = [_reencoded(attribute, charset) for attribute in group.attributes]
    return encode(message)[len(_ANY_HEADER) : -len(END)]


def _reencoded(attribute: Attribute, charset: str) -> Attribute:
    def convert(value: Value) -> Value:
        if value.tag == Tag.COLLECTION:
            return Value(value.tag, tuple(_reencoded(member, charset) for member in value.data))
        if value.tag not in (*TEXTS, *NAMES):
            return value
        text = read_string(data_of(value).encode(charset, "replace"))
        return Value(
            value.tag, Localized(text, value.data.language) if type(value.data) is Localized else text
        )

    return Attribute(attribute.name, tuple(map(convert, attribute.values)))
