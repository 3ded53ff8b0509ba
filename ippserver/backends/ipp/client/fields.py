"""A device's reply is split into fields (RFC 8010 section 3.1), even where a length in it is wrong.

A value's length is believed if another field follows there. If none does, the value ends where its syntax
says. If none follows there either, all is skipped up to the next named attribute.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ....wire import GroupTag, Tag
from ....wire.layouts import HEADER, LAYOUTS, read_string
from ....wire.tags import END_COLLECTION, END_OF_ATTRIBUTES, FIRST_VALUE_TAG

SKIPPED = -1  # in place of a tag: octets that could not be read
WITH_LANGUAGE = (Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE)

_MOST_FIELDS = 200_000
_MOST_REPAIRS = 10_000  # each takes as long as several sound fields
_SIZES = {tag: layout.size for tag, layout in enumerate(LAYOUTS) if layout.size}
_SIZES |= {Tag.COLLECTION: 0, END_COLLECTION: 0}
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_EMPTY_GROUPS = 4  # so many delimiters in a row need no field after them to be believed
_DELIMITERS = re.compile(rb"[\x01\x02\x04-\x0f]{1,%d}" % _EMPTY_GROUPS)
_NAMED = re.compile(rb"[\x10-\x49](?=\x00[\x02-\x7f][a-z])")
_KEYWORD = re.compile(rb"[\w.-]+")
# The groups that can begin where damage ends (RFC 8011 section 4.1.3). Any other such octet is data.
_NEXT_GROUPS: dict[int, tuple[int, ...]] = {
    GroupTag.OPERATION: (GroupTag.UNSUPPORTED, GroupTag.JOB, GroupTag.PRINTER),
    GroupTag.UNSUPPORTED: (GroupTag.JOB, GroupTag.PRINTER),
    GroupTag.JOB: (GroupTag.JOB,),
}


class Field(NamedTuple):
    """A Field is a value, a group's delimiter, or SKIPPED. `at` is its offset in the reply."""

    at: int
    tag: int
    name: str = ""
    octets: bytes = b""
    flaw: str = ""


class Splitter:
    """A Splitter yields the fields of one reply.

    Once `fields` is exhausted, `damage` says why the end tag was not reached, if it was not.
    """

    def __init__(self, body: bytes) -> None:
        self.damage = ""
        self.ends_in_attribute = False  # the last attribute had more values than were read
        self._body = body
        self._group: int = GroupTag.OPERATION

    def fields(self) -> Iterator[Field]:
        body, at, repairs = self._body, HEADER.size, 0
        for _ in range(_MOST_FIELDS):
            if at == len(body):
                return self._stop("the message ends with no end-of-attributes tag", at)
            if repairs > _MOST_REPAIRS:
                return self._stop(f"there are more wrong lengths than the limit of {_MOST_REPAIRS}", at)
            if self._is_end(at):
                return None
            if self._is_delimiter(at):
                self._group = body[at]
                yield Field(at, body[at])
                at += 1
                continue
            name_end = self._name_end(at)
            if name_end and (span := self._value(body[at], name_end)):
                start, end = span
                right = start == name_end + 2 and end == self._after(name_end)
                flaw = "" if right else "a value's length is wrong"
                yield Field(at, body[at], read_string(body[at + 3 : name_end]), body[start:end], flaw)
                at, repairs = end, repairs + (not right)
            elif resumed := self._resumption(at):
                yield Field(at, SKIPPED, flaw=f"{resumed - at} octets cannot be read")
                at, repairs = resumed, repairs + 1
            else:
                return self._stop("the message ends inside an attribute", at)
        return self._stop(f"there are more fields than the limit of {_MOST_FIELDS}", at)

    def _stop(self, reason: str, at: int) -> None:
        self.damage = f"{reason} (at byte {at})"
        head = self._body[at : at + 3]
        unnamed = bool(head) and head[0] >= FIRST_VALUE_TAG and not any(head[1:])
        self.ends_in_attribute = unnamed and self._body[-1] != END_OF_ATTRIBUTES

    def _value(self, tag: int, name_end: int) -> tuple[int, int] | None:
        """Return where the value begins and ends, or None if that cannot be told."""
        start, end = name_end + 2, self._after(name_end)
        sized = end - start == _SIZES.get(tag, end - start)
        # A job's attributes hold what its user wrote, which must not be searched for fields without need.
        suspect = not sized or self._group == GroupTag.PRINTER
        first = start if sized else name_end  # the length itself may be missing
        believed = self._is_sound(end) and not (suspect and self._holds_attribute(first, end))
        if believed and (sized or not self._is_delimiter(end) or self._is_next_group(end)):
            return start, end
        if span := self._by_syntax(tag, name_end):
            return span
        if end <= len(self._body) and (sized or self._begins(end)) and not self._holds_attribute(first, end):
            return start, end  # the flaw is in what follows
        return None

    def _by_syntax(self, tag: int, name_end: int) -> tuple[int, int] | None:
        """Return where the value begins and ends by its syntax, not by its length."""
        body, start = self._body, name_end + 2
        # The Xerox B210 gives an unsupported media-col no value and no length, and goes on to the next group.
        if self._is_next_group(name_end) and self._is_sound(name_end + 1):
            return name_end, name_end
        if tag in _SIZES:
            end = start + _SIZES[tag]
            return (start, end) if self._begins(end) else None
        if tag in WITH_LANGUAGE:
            # Some HP LaserJets send the language and the text without the length of the two together.
            for first in (start, name_end):
                end = self._after(self._after(first))
                if body[first + 2 : first + 4].isalpha() and self._begins(end):
                    return first, end
        elif control := _CONTROL.search(body, start):
            # It is the next field's tag, or the first octet of its name's length.
            for end in (control.start() - 1, control.start()):
                fits = body[end] >= FIRST_VALUE_TAG or self._is_next_group(end) or end == len(body) - 1
                if end >= start and fits and self._is_sound(end):
                    return start, end
        return None

    def _after(self, at: int) -> int:
        """Return the end of the octets whose length is given here."""
        return at + 2 + int.from_bytes(self._body[at : at + 2])

    def _name_end(self, at: int) -> int:
        """Return where the name of the field here ends, or 0 if no value tag and name stand here."""
        body = self._body
        if at + 5 > len(body) or body[at] < FIRST_VALUE_TAG or body[at + 1]:
            return 0
        end = at + 3 + body[at + 2]
        return 0 if end + 2 > len(body) or (body[at + 2] and _CONTROL.search(body, at + 3, end)) else end

    def _is_end(self, at: int) -> bool:
        """Return whether the end tag stands here. Padding may follow it, but no attribute."""
        body = self._body
        return (
            at < len(body)
            and body[at] == END_OF_ATTRIBUTES
            and (at + 1 == len(body) or not self._next_attribute(at))
        )

    def _is_delimiter(self, at: int) -> bool:
        run = _DELIMITERS.match(self._body, at)
        if not run:
            return False
        end = run.end()
        if (
            at == HEADER.size
            or end == len(self._body)
            or end - at == _EMPTY_GROUPS
            or self._is_next_group(at)
        ):
            return True
        return self._name_end(end) > end + 3 or self._is_end(end)

    def _is_next_group(self, at: int) -> bool:
        return at < len(self._body) and self._body[at] in _NEXT_GROUPS.get(self._group, ())

    def _begins(self, at: int) -> bool:
        """Return whether a field, a group or the end tag begins here."""
        return bool(self._name_end(at)) or self._is_delimiter(at) or self._is_end(at)

    def _is_sound(self, at: int) -> bool:
        """Return whether something begins here, as `_begins` does, but a field only if more follows it."""
        name_end = self._name_end(at)
        return self._begins(self._after(name_end) if name_end else at)

    def _holds_attribute(self, start: int, end: int) -> bool:
        if start == end or self._body.find(0, start, end + 1) < 0:
            return False
        return 0 < self._next_attribute(start) < end

    def _resumption(self, at: int) -> int:
        """Return where to read on after damage that begins here, or 0 if nowhere."""
        found = self._next_attribute(at + 1)
        return found - 1 if found > at + 1 and self._is_next_group(found - 1) else found

    def _next_attribute(self, at: int) -> int:
        index = bisect_left(self._attributes, at)
        return self._attributes[index] if index < len(self._attributes) else 0

    @cached_property
    def _attributes(self) -> list[int]:
        """List each place that looks like the start of a named attribute."""
        return [match.start() for match in _NAMED.finditer(self._body) if self._is_attribute(match.start())]

    def _is_attribute(self, at: int) -> bool:
        body = self._body
        name_end = at + 3 + body[at + 2]
        # A keyword value looks like a name, but a tag follows it, and not the first octet of a short length.
        if body[name_end : name_end + 1] >= b"\x10" or not _KEYWORD.fullmatch(body, at + 3, name_end):
            return False
        end = self._after(name_end)
        return end == len(body) or (
            end < len(body) and (body[end] < FIRST_VALUE_TAG or bool(self._name_end(end)))
        )
