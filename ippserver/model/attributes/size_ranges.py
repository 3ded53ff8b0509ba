"""A Printer that takes sizes beside those it lists has ranges of them (PWG 5100.7 sections 6.9.36, 6.9.50).

In media-supported, a range is two keywords that name no medium, such as custom_min_3x5in and
custom_max_8.5x14in. Those of a roll begin with `roll_`. A second range has `min.2` and `max.2`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ...wire import Range, Tag, Value
from .values import Values, collection, tagged

Size = tuple[int, int]  # across and along the feed, in hundredths of a millimetre

TOLERANCE = 100  # clients work in points or whole millimetres, and round

_DIMENSIONS = re.compile(r".*_(\d{1,5}(?:\.\d+)?)x(\d{1,5}(?:\.\d+)?)(mm|in)", re.ASCII)
_BOUND = re.compile(r"(?P<kind>custom|roll)_(?P<end>min|max)(?P<source>\.[a-z0-9-]+)?_[^_]+")


class SizeRange(NamedTuple):
    """A SizeRange is every size from `least` to `most`, in both directions."""

    least: Size
    most: Size
    roll: bool = False

    def nearest(self, size: Size) -> Size:
        width, length = map(min, map(max, size, self.least), self.most)
        return width, length

    def holds(self, size: Size) -> bool:
        return is_near(self.nearest(size), size)

    def covers(self, other: "SizeRange") -> bool:
        return self.holds(other.least) and self.holds(other.most)

    def overlap(self, other: "SizeRange") -> "SizeRange":
        least = max(self.least[0], other.least[0]), max(self.least[1], other.least[1])
        most = min(self.most[0], other.most[0]), min(self.most[1], other.most[1])
        return SizeRange(least, most, self.roll and other.roll)

    @property
    def is_empty(self) -> bool:
        return not all(0 < least <= most for least, most in zip(self.least, self.most, strict=True))

    def as_media_size(self) -> Value:
        """Return the range as a value of media-size-supported."""
        width, length = (
            Value(Tag.INTEGER, least) if least == most else Value(Tag.RANGE, Range(least, most))
            for least, most in zip(self.least, self.most, strict=True)
        )
        return collection({"x-dimension": (width,), "y-dimension": (length,)})


def is_near(one: Size, other: Size) -> bool:
    return abs(one[0] - other[0]) <= TOLERANCE and abs(one[1] - other[1]) <= TOLERANCE


def dimensions_in(name: str) -> Size | None:
    """Read the dimensions that a name such as iso_a4_210x297mm ends with (PWG 5101.1). Either may be 0."""
    if not (found := _DIMENSIONS.fullmatch(name)):
        return None
    scale = 100 if found[3] == "mm" else 2540
    return round(float(found[1]) * scale), round(float(found[2]) * scale)


def in_millimetres(size: Size) -> str:
    """Write a size as a name ends, such as 62x100mm."""
    return "x".join(f"{length / 100:.2f}".rstrip("0").rstrip(".") for length in size) + "mm"


def is_bound(value: Value) -> bool:
    """Tell whether a value of media-supported is an end of a range, and so no medium."""
    return value.tag == Tag.KEYWORD and bool(_BOUND.fullmatch(value.data))


def without_bounds(media: Iterable[Value]) -> Values:
    """Return those values of media-supported that can be chosen."""
    return tuple(value for value in media if not is_bound(value))


@lru_cache(maxsize=64)
def ranges_in(media: Values) -> tuple[SizeRange, ...]:
    """Return the ranges in media-supported. An end that lacks its other end makes none."""
    ends: dict[tuple[str, str], dict[str, list[Size]]] = defaultdict(lambda: {"min": [], "max": []})
    for value in filter(is_bound, media):
        if (found := _BOUND.fullmatch(value.data)) and (size := dimensions_in(value.data)):
            ends[found["kind"], found["source"]][found["end"]].append((max(size[0], 1), max(size[1], 1)))
    ranges = (
        SizeRange(least, most, kind == "roll")
        for (kind, _), sizes in ends.items()
        for least, most in _paired(sizes["min"], sizes["max"])
    )
    return tuple(one for one in ranges if not one.is_empty)


def _paired(least: list[Size], most: list[Size]) -> Iterable[tuple[Size, Size]]:
    """Pair the ends in their order. One end that stands alone is shared by all of the other kind."""
    return product(least, most) if 1 in (len(least), len(most)) else zip(least, most, strict=False)


def bounds_of(ranges: Iterable[SizeRange]) -> Values:
    """Write ranges as values of media-supported."""
    names, seen = [], Counter[str]()
    for one in dict.fromkeys(ranges):
        kind = "roll" if one.roll else "custom"
        seen[kind] += 1
        source = f".{seen[kind]}" if seen[kind] > 1 else ""
        names += [f"{kind}_min{source}_{in_millimetres(one.least)}"]
        names += [f"{kind}_max{source}_{in_millimetres(one.most)}"]
    return tagged(Tag.KEYWORD, names)
