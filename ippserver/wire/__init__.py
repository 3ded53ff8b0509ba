"""This package turns bytes into IPP messages and back (`application/ipp`, RFC 8010). It does no I/O.

Requests and responses have one layout. Sizes are in octets:

    version (2) | operation-id or status-code (2) | request-id (4)
    group tag (1)                                                           for each group
        value tag (1) | name length (2) | name | value length (2) | value   for each attribute
        value tag (1) | 0 (2)                  | value length (2) | value   for each further value
    end-of-attributes tag (1)
    the document, if there is one

`decoding.py` reads this layout and `encoding.py` writes it. Both take the octets of each value syntax
from `layouts.py` and the tags from `tags.py`. `message.py` has what a decoded message is made of: a Message
holds Groups, a Group holds Attributes, and an Attribute holds Values.

Nothing here knows what an attribute means, or which syntax it should have.
"""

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
