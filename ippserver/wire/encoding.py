"""The encoder turns a Message, or a part of one, into bytes."""

import struct
from collections.abc import Callable, Iterable
from typing import Any

from .layouts import HEADER, LAYOUTS, with_length, write_string
from .message import Message, Value
from .tags import END_COLLECTION, END_OF_ATTRIBUTES, FIRST_VALUE_TAG, MEMBER_NAME, Tag

END = bytes([END_OF_ATTRIBUTES])

_COLLECTION = int(Tag.COLLECTION)
_EMPTY = with_length(b"")
_BEGIN_MEMBER = bytes([MEMBER_NAME]) + _EMPTY
_END_COLLECTION = bytes([END_COLLECTION]) + _EMPTY + _EMPTY
_VALUE_TAGS = {
    tag: bytes([tag]) for tag in range(FIRST_VALUE_TAG, 256) if tag not in (END_COLLECTION, MEMBER_NAME)
}


def encode(message: Message) -> bytes:
    """Return the message's bytes. Raises ValueError, naming the attribute, for what IPP cannot carry."""
    parts = [encode_header(message.version, message.code, message.request_id)]
    for group in message.groups:
        if group.tag == END_OF_ATTRIBUTES or not 0 <= group.tag < FIRST_VALUE_TAG:
            raise ValueError(f"{group.tag:#04x} is not a group tag")
        parts.append(bytes([group.tag]))
        parts += [encode_attribute(attribute.name, attribute.values) for attribute in group.attributes]
    return b"".join([*parts, END, message.data])


def encode_header(version: tuple[int, int], code: int, request_id: int) -> bytes:
    try:
        return HEADER.pack(*version, code, request_id)
    except struct.error as error:
        raise ValueError(f"cannot encode the version, code and request-id: {error}") from error


def encode_attribute(name: str, values: Iterable[Value]) -> bytes:
    """Encode one attribute on its own, so that a caller can keep the bytes of those that do not change."""
    parts: list[bytes] = []
    try:
        _write_values(parts, _name_field(name), values)
    except (ValueError, TypeError, AttributeError, OverflowError, struct.error) as error:
        raise ValueError(f"cannot encode attribute {name!r}: {error}") from error
    return b"".join(parts)


def single_value_encoder(name: str, tag: int) -> Callable[[Any], bytes]:
    """Return a fast encoder for an attribute that is encoded often, each time with one value of this tag."""
    start, (_, write, size) = _VALUE_TAGS[tag] + _name_field(name), LAYOUTS[tag]
    if size is None:
        return lambda data: start + with_length(write(data))
    start += size.to_bytes(2)
    return lambda data: start + write(data)


def _name_field(name: str) -> bytes:
    if not name:
        raise ValueError("a name is empty")
    return with_length(write_string(name))


def _write_values(parts: list[bytes], name_field: bytes, values: Iterable[Value]) -> None:
    written = len(parts)
    for value in values:
        tag = value.tag
        if tag not in _VALUE_TAGS:
            raise ValueError(f"{tag:#04x} is not a value tag")
        if tag == _COLLECTION:
            parts += (_VALUE_TAGS[tag], name_field, _EMPTY)
            for member in value.data:
                parts += (_BEGIN_MEMBER, _name_field(member.name))
                _write_values(parts, _EMPTY, member.values)
            parts.append(_END_COLLECTION)
        else:
            parts += (_VALUE_TAGS[tag], name_field, with_length(LAYOUTS[tag].write(value.data)))
        name_field = _EMPTY  # only the first value carries the name
    if len(parts) == written:
        raise ValueError("it has no value")
