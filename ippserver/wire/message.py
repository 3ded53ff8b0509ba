"""These are the parts of a message.

Order, duplicates and empty groups are kept, so a message encodes back as it came.
"""

from __future__ import annotations

from datetime import datetime, timedelta, timezone
from typing import Any

from msgspec import Struct, field


class Range(Struct, frozen=True, gc=False):
    """A Range is a `rangeOfInteger` value. Both bounds are included."""

    lower: int
    upper: int


class Resolution(Struct, frozen=True, gc=False):
    """A Resolution is a `resolution` value. `units` is 3 for dots per inch, 4 for dots per centimetre."""

    cross_feed: int
    feed: int
    units: int = 3


class Localized(Struct, frozen=True, gc=False):
    """A Localized is a `textWithLanguage` or `nameWithLanguage` value."""

    text: str
    language: str


class Extension(Struct, frozen=True, gc=False):
    """An Extension is a value under tag 0x7F, whose first four octets are its real tag."""

    tag: int
    data: bytes


class DateTime(Struct, frozen=True, gc=False):
    """A DateTime is a `dateTime` value.

    It is kept field by field, since printers with no clock send dates that `datetime` cannot hold.
    """

    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: int
    decisecond: int = 0
    utc_direction: str = "+"
    utc_hours: int = 0
    utc_minutes: int = 0

    @classmethod
    def from_datetime(cls, moment: datetime) -> DateTime:
        """Convert from a `datetime`. A naive `moment` is taken as UTC."""
        offset = (moment.utcoffset() or timedelta()) // timedelta(minutes=1)
        return cls(
            *moment.timetuple()[:6],
            moment.microsecond // 100_000,
            "-" if offset < 0 else "+",
            *divmod(abs(offset), 60),
        )

    def to_datetime(self) -> datetime:
        """Convert to an aware `datetime`. Raises ValueError if the fields name no real moment."""
        offset = timedelta(hours=self.utc_hours, minutes=self.utc_minutes)
        zone = timezone(-offset if self.utc_direction == "-" else offset)
        second = 59 if self.second == 60 else self.second  # datetime has no leap second
        return datetime(
            self.year, self.month, self.day, self.hour, self.minute, second, self.decisecond * 100_000, zone
        )


class Value(Struct, frozen=True, gc=False):
    """A Value is one value of an attribute, with its tag. The tag decides the type of `data`:

    integer, enum               int
    boolean                     bool
    character strings           str; octets that are not UTF-8 are kept as surrogate escapes
    text or name with language  Localized
    dateTime                    DateTime
    resolution                  Resolution
    rangeOfInteger              Range
    collection                  tuple of Attribute
    out-of-band                 None (bytes if the sender filled it)
    0x7F                        Extension
    octetString, unknown tags   bytes
    """

    tag: int
    data: Any = None


class Attribute(Struct, frozen=True, gc=False):
    """An Attribute is a name with one or more values. The members of a collection are Attributes too."""

    name: str
    values: tuple[Value, ...]


class Group(Struct):
    """A Group is the attributes that follow one group tag, in the order in which they were sent."""

    tag: int
    attributes: list[Attribute] = field(default_factory=list)


class Message(Struct):
    """A Message is a request or a response. `code` is the operation-id or the status-code."""

    version: tuple[int, int]
    code: int
    request_id: int
    groups: list[Group] = field(default_factory=list)
    data: bytes = b""
