"""A device's media get self-describing names (PWG 5101.1), however the device gives them."""

import re

from ...model.attributes.media import COMMON, RARER, size_of, with_size
from ...model.attributes.notation import keyword_or_name
from ...model.attributes.values import Attributes, data_of
from ...wire import Tag, Value

_KNOWN = [Value(Tag.KEYWORD, name) for name in COMMON + RARER]
# iso-a4 and na-letter are from RFC 2911; A4 and Letter from PPD files.
_BY_OLD_NAME = {
    old: name
    for name in reversed(COMMON + RARER)
    for family, size, _ in [name.split("_")]
    for old in (size, f"{family}-{size}")
}
_BOUND = re.compile(r"(custom|roll)_(min|max|current)_")  # the ends of a range, and no medium
_MOST = 500


def media_of(device: Attributes) -> dict[str, Value | None]:
    """Map our name for each medium to the device's `media` value, or to None if it has only a size."""
    named: dict[str, Value | None] = {}
    for value in device.get("media-supported", ())[:_MOST]:
        if name := our_name(value):
            named.setdefault(name, value)
    if named:
        return named
    database = [members(value).get("media-size", ()) for value in device.get("media-col-database", ())]
    sizes = [*(size for values in database for size in values), *device.get("media-size-supported", ())]
    return dict.fromkeys(filter(None, map(name_of_size, list(dict.fromkeys(sizes))[:_MOST])))


def our_name(medium: Value) -> str | None:
    """Return the self-describing name of a `media` value, or else its own. None if it is no medium."""
    name = data_of(medium)
    if not isinstance(name, str) or not name or _BOUND.match(name):
        return None
    lower = name.lower()
    if size_of(lower) and keyword_or_name(lower).tag == Tag.KEYWORD:
        return lower
    return _BY_OLD_NAME.get(lower.removesuffix("-white"), name)


def name_of_size(size: Value) -> str | None:
    """Return a standard or custom name for a `media-size`, or None if it is no single valid size."""
    lengths = [members(size).one(name) for name in ("x-dimension", "y-dimension")]
    if not all(type(length) is int and 0 < length < 1_000_000 for length in lengths):
        return None
    if known := with_size(size, _KNOWN):
        return str(known.data)
    measure = "x".join(f"{length / 100:g}" for length in lengths) + "mm"
    return f"custom_{measure}_{measure}"


def members(value: Value) -> Attributes:
    """Return a collection's members. Any other value has none."""
    return Attributes.of(value.data if value.tag == Tag.COLLECTION else ())
