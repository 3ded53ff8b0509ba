"""The `application/ipp` encoding (RFC 8010): bytes to messages and back."""

from .decoding import DecodeError, decode
from .encoding import encode
from .message import Attribute, DateTime, Extension, Group, Localized, Message, Range, Resolution, Value
from .tags import GroupTag, Tag

__all__ = [
    "Attribute",
    "DateTime",
    "DecodeError",
    "Extension",
    "Group",
    "GroupTag",
    "Localized",
    "Message",
    "Range",
    "Resolution",
    "Tag",
    "Value",
    "decode",
    "encode",
]
