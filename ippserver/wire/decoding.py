"""The decoder turns bytes into a Message, however the bytes are split.

After the 8-octet header, a message is a run of delimiters and fields:

    | delimiter tag < 0x10 |
    | value tag | name length (2) | name | value length (2) | value |

A field with no name adds a value to the attribute before it. Inside a collection no field has a name:
a memberAttrName field begins each member, and endCollection closes the whole.
"""

import sys
from typing import NamedTuple

from .layouts import HEADER, LAYOUTS, MAX_LENGTH, read_string
from .message import Attribute, Group, Message, Value
from .tags import END_COLLECTION, END_OF_ATTRIBUTES, FIRST_VALUE_TAG, MEMBER_NAME, GroupTag, Tag

_NAMED_TAGS: dict[int, int] = {tag.value: tag for tag in (*GroupTag, *Tag)}
_COLLECTION = int(Tag.COLLECTION)


class DecodeError(ValueError):
    """The bytes are not an IPP message. `offset` is where the faulty field begins."""

    def __init__(self, reason: str, offset: int) -> None:
        super().__init__(reason, offset)
        self.reason = reason
        self.offset = offset

    def __str__(self) -> str:
        return f"{self.reason} (at byte {self.offset})"


class TooLargeError(DecodeError):
    """The message is past one of the decoder's bounds."""

    bound = ""  # the name of the field of Bounds that was exceeded


class Bounds(NamedTuple):
    """Bounds limit what a Decoder accepts. `octets` counts the header and attributes, not the document."""

    octets: int = sys.maxsize
    values: int = sys.maxsize
    groups: int = sys.maxsize
    depth: int = 64  # callers walk collections by recursion


_DEFAULT_BOUNDS = Bounds()


def decode(data: bytes) -> Message:
    """Decode the message in `data`. Whatever follows its attributes becomes `Message.data`."""
    decoder = Decoder()
    message = decoder.feed(bytes(data))
    if message is None:
        raise decoder.cut_short()
    return message


class _Level:
    """A level collects the attributes of a group, or the members of a collection, as they arrive."""

    __slots__ = ("attributes", "name", "values")

    def __init__(self, attributes: list[Attribute]) -> None:
        self.attributes = attributes
        self.name = ""
        self.values: list[Value] = []

    def begin(self, name: str) -> None:
        """Close the current attribute and begin the next. An empty name only closes it."""
        if self.values:
            self.attributes.append(Attribute(self.name, tuple(self.values)))
            self.values = []
        elif self.name:
            raise ValueError(f"member {self.name!r} has no value")
        self.name = name


class Decoder:
    """A Decoder reads one message from pieces of any size.

    `partial` is what has been read so far, once the header is in.
    """

    def __init__(self, bounds: Bounds = _DEFAULT_BOUNDS) -> None:
        self.partial: Message | None = None
        self._bounds = bounds
        self._unread = bytearray()
        self._needed = HEADER.size  # _unread is not worth parsing until it is this long
        self._offset = 0  # of _unread in the message
        self._value_count = 0
        self._levels: list[_Level] = []  # the open group, then each open collection

    def feed(self, piece: bytes) -> Message | None:
        """Take the next piece, and return the message once its attributes are complete.

        The rest of `piece` becomes its data. Raises DecodeError.
        """
        if len(self._unread) + len(piece) < self._needed:
            self._unread += piece
            return None
        data = b"".join((self._unread, piece)) if self._unread else piece
        at, size = 0, len(data)
        message = self.partial
        if message is None:
            major, minor, code, request_id = HEADER.unpack_from(data)
            message = self.partial = Message((major, minor), code, request_id)
            at = HEADER.size

        room = self._bounds.octets - self._offset
        needed = 1
        try:
            while at < size:
                if at >= room:
                    raise self._too_many_octets()
                tag = data[at]
                if tag < FIRST_VALUE_TAG:
                    self._add_delimiter(message, tag)
                    at += 1
                    if tag == END_OF_ATTRIBUTES:
                        message.data = data[at:]
                        return message
                    continue
                if at + 3 > size:
                    break
                name_end = _field_end(data, at + 1)
                if name_end + 2 > size:
                    needed = name_end + 2 - at
                    break
                value_end = _field_end(data, name_end)
                if value_end > room:
                    raise self._too_many_octets()
                if value_end > size:
                    needed = value_end - at
                    break
                self._add_value(tag, data[at + 3 : name_end], data[name_end + 2 : value_end])
                at = value_end
        except _BoundError as error:
            too_large = TooLargeError(error.args[1], self._offset + at)
            too_large.bound = error.args[0]
            raise too_large from None
        except ValueError as error:
            raise DecodeError(str(error), self._offset + at) from None
        self._unread, self._needed = bytearray(data[at:]), needed
        self._offset += at
        return None

    def cut_short(self) -> DecodeError:
        """Return the error to raise when the input ends before `feed` has returned a message."""
        if self.partial is None:
            return DecodeError(f"the message ends after {len(self._unread)} of its 8 header bytes", 0)
        place = "inside an attribute" if self._unread else "with no end-of-attributes tag"
        return DecodeError(f"the message ends {place}", self._offset)

    def _too_many_octets(self) -> Exception:
        return _BoundError(
            "octets", f"the attributes take more than the limit of {self._bounds.octets} bytes"
        )

    def _add_delimiter(self, message: Message, tag: int) -> None:
        """Close the open group, and begin the next unless the tag ends the attributes."""
        if len(self._levels) > 1:
            raise ValueError(f"collection {self._levels[0].name!r} is not closed")
        if self._levels:
            self._levels.pop().begin("")
        if tag == END_OF_ATTRIBUTES:
            return
        if len(message.groups) >= self._bounds.groups:
            raise _BoundError("groups", f"there are more groups than the limit of {self._bounds.groups}")
        group = Group(_NAMED_TAGS.get(tag, tag))
        message.groups.append(group)
        self._levels.append(_Level(group.attributes))

    def _add_value(self, tag: int, name: bytes, octets: bytes) -> None:
        levels = self._levels
        if not levels:
            raise ValueError("an attribute stands before the first group")
        if name and len(levels) > 1:
            raise ValueError(f"{read_string(name)!r} begins inside collection {levels[0].name!r}")
        if tag in (MEMBER_NAME, END_COLLECTION):
            self._add_member_delimiter(tag, octets)
            return

        level = levels[-1]
        if name:
            level.begin(read_string(name))
        elif not level.name:
            raise ValueError("a value belongs to no attribute")
        self._value_count += 1
        if self._value_count > self._bounds.values:
            raise _BoundError("values", f"there are more values than the limit of {self._bounds.values}")

        if tag == _COLLECTION:
            if len(levels) > self._bounds.depth:
                raise _BoundError("depth", f"collections nest deeper than the limit of {self._bounds.depth}")
            levels.append(_Level([]))
            return
        read, _, size = LAYOUTS[tag]
        try:
            if size is not None and len(octets) != size:
                raise ValueError(f"it takes {size} bytes, not {len(octets)}")
            level.values.append(Value(_NAMED_TAGS.get(tag, tag), read(octets)))
        except ValueError as error:
            raise ValueError(f"a value of {level.name!r} is malformed: {error}") from None

    def _add_member_delimiter(self, tag: int, octets: bytes) -> None:
        """Begin the next member of the open collection, or close the collection."""
        levels = self._levels
        if len(levels) == 1:
            raise ValueError("a member name or a collection's end stands outside any collection")
        if tag == MEMBER_NAME:
            if not octets:
                raise ValueError("a member's name is empty")
            levels[-1].begin(read_string(octets))
        else:
            members = levels.pop()
            members.begin("")
            levels[-1].values.append(Value(Tag.COLLECTION, tuple(members.attributes)))


class _BoundError(Exception):
    """A bound was exceeded. The arguments are the name of the field of Bounds and the reason."""


def _field_end(data: bytes, at: int) -> int:
    """Return where the name or value ends whose two-octet length is at `at`."""
    length = data[at] << 8 | data[at + 1]
    if length > MAX_LENGTH:
        raise ValueError("a length is negative")
    return at + 2 + length
