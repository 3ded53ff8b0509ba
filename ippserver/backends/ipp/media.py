"""A device's media get self-describing names (PWG 5101.1), however the device gives them."""

import re

from ...model.attributes.media import COMMON, RARER, custom_medium, is_roll, loaded_roll, size_of, with_size
from ...model.attributes.notation import keyword_or_name
from ...model.attributes.size_ranges import SizeRange, ranges_in
from ...model.attributes.values import Attributes, data_of
from ...wire import Range, Tag, Value

_KNOWN = [Value(Tag.KEYWORD, name) for name in COMMON + RARER]
# iso-a4 and na-letter are from RFC 2911; A4 and Letter from PPD files.
_BY_OLD_NAME = {
    old: name
    for name in reversed(COMMON + RARER)
    for family, size, _ in [name.split("_")]
    for old in (size, f"{family}-{size}")
}
_BOUND = re.compile(r"(custom|roll)_(min|max)[._]", re.IGNORECASE)  # the ends of a range, and no medium
_CURRENT = re.compile(r"(custom|roll)_current[._]")
_MOST, _MOST_RANGES = 500, 20
_LARGEST = 9_999_900  # that a name can have


def media_of(device: Attributes) -> dict[str, Value | None]:
    """Map our name for each medium to the device's `media` value, or to None if it has only a size."""
    named: dict[str, Value | None] = {}
    for value in device.get("media-supported", ())[:_MOST]:
        if name := our_name(value):
            named.setdefault(name, value)
    if named:
        return named
    return dict.fromkeys(filter(None, map(name_of_size, _sizes_of(device))))


def _sizes_of(device: Attributes) -> list[Value]:
    database = [members(value).get("media-size", ()) for value in device.get("media-col-database", ())]
    sizes = [*(size for values in database for size in values), *device.get("media-size-supported", ())]
    return list(dict.fromkeys(sizes))[:_MOST]


def ranges_of(device: Attributes) -> list[SizeRange]:
    """Return the device's ranges. Names may join several into one, so they are the last resort."""
    names = [name.lower() for name in device.all("media-supported")[:_MOST] if isinstance(name, str)]
    named = ranges_in(
        tuple(Value(Tag.KEYWORD, name) for name in names if _BOUND.match(name))[: 2 * _MOST_RANGES]
    )
    exact = [
        one._replace(roll=one.roll or any(other.roll and other.covers(one) for other in named))
        for one in filter(None, map(_range_in, _sizes_of(device)))
    ]
    # The range of Canon's MF6100 is ten times too large, so it begins above its widest paper.
    widest = max((size[0] for name in media_of(device) if (size := size_of(name))), default=_LARGEST)
    plausible = (one for one in exact or named if one.roll or one.least[0] <= widest)
    return list(dict.fromkeys(plausible))[:_MOST_RANGES]


def _range_in(size: Value) -> SizeRange | None:
    """Read a `media-size` that has a range. One with a single width is a roll."""
    ends = []
    for length in map(members(size).one, ("x-dimension", "y-dimension")):
        if not isinstance(length, Range) and type(length) is not int:
            return None
        lower, upper = (length.lower, length.upper) if isinstance(length, Range) else (length, length)
        ends.append((max(lower, 1), min(upper, _LARGEST)))
    least, most = zip(*ends, strict=True)
    found = SizeRange(least, most, roll=least[0] == most[0])
    return None if found.is_empty or least == most else found


def our_name(medium: Value) -> str | None:
    """Return the self-describing name of a `media` value, or else its own. None if it is no medium."""
    name = data_of(medium)
    if not isinstance(name, str) or not name or _BOUND.match(name):
        return None
    lower = name.lower()
    if _CURRENT.match(lower) and (size := size_of(lower)):  # a roll's length here is what is left of it
        return str((loaded_roll(size[0]) if is_roll(lower) else custom_medium(size)).data)
    if size_of(lower) and keyword_or_name(lower).tag == Tag.KEYWORD:
        return lower
    return _BY_OLD_NAME.get(lower.removesuffix("-white"), name)


def name_of_size(size: Value) -> str | None:
    """Return a standard or custom name for a `media-size`, or None if it is no single valid size."""
    lengths = [members(size).one(name) for name in ("x-dimension", "y-dimension")]
    if not all(type(length) is int and 0 < length < 1_000_000 for length in lengths):
        return None
    return str((with_size(size, _KNOWN) or custom_medium((lengths[0], lengths[1]))).data)


def roll_in(size: Value) -> str | None:
    """Name a loaded `media-size` as a roll, if its length is 0 or a range (PWG 5100.7 section 6.9.38)."""
    width, length = (members(size).one(name) for name in ("x-dimension", "y-dimension"))
    is_open = length == 0 or isinstance(length, Range)
    return str(loaded_roll(width).data) if is_open and type(width) is int and 0 < width <= _LARGEST else None


def members(value: Value) -> Attributes:
    """Return a collection's members. Any other value has none."""
    return Attributes.of(value.data if value.tag == Tag.COLLECTION else ())
