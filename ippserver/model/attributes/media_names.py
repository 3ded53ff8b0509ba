"""A self-describing name, such as om_label_62x100mm, has a class, a name and a size (PWG 5101.1 section 5).

This module checks those that an administrator gives, and says how to write one that is miswritten.
"""

import re
from decimal import Decimal

from ...wire import Tag, Value
from .media import COMMON, RARER, size_of
from .size_ranges import is_bound, ranges_in
from .values import Values, data_of

_UNITS = {
    **dict.fromkeys(("asme", "na", "oe", "roc"), ("in",)),
    **dict.fromkeys(("disc", "iso", "jis", "jpn", "om", "prc"), ("mm",)),
    **dict.fromkeys(("custom", "roll"), ("in", "mm")),
}
_DIMENSION = r"(?:[1-9]\d{0,4}(?:\.\d*[1-9])?|0\.\d*[1-9])"
_NAME = re.compile(
    rf"(?P<kind>[a-z]+)_[a-z0-9][a-z0-9-]*(?:\.[a-z0-9-]+)?_{_DIMENSION}x(?P<length>{_DIMENSION}|0)"
    r"(?P<unit>in|mm)",
    re.ASCII,
)
_ONE_OF_A_CHOICE = re.compile(r"_([^_]+_[^_]+_[^_]+)")
# How people write a size: Custom.4x6in, 62 x 100 mm, label_62x100mm, OM_Label_62.0x100MM.
_ATTEMPT = re.compile(
    r"(?:custom\.|(?:(?P<kind>[a-z]+)_)?(?:(?P<name>[a-z0-9][\w.-]*)_)?)"
    r"(?P<width>\d{1,5}(?:\.\d+)?) ?[x×] ?(?P<length>\d{1,5}(?:\.\d+)?) ?(?P<unit>in|mm|cm|)",
    re.ASCII,
)
_STANDARD = {
    word: name
    for name in reversed(COMMON + RARER)
    for word in (name, name.split("_")[1], name.rpartition("_")[0])
}
_SEPARATOR = re.compile(r"[\s,;]+")
_MOST_INCHES = 20  # a size with no unit is taken for inches up to this, as 4x6 is


def is_self_describing(name: str) -> bool:
    """Tell whether the name follows the grammar. The width may be the greater, as in the registry."""
    if name.startswith("choice_"):
        choices = _ONE_OF_A_CHOICE.findall(name)
        is_whole = len(choices) > 1 and name == "_".join(["choice", *choices])
        return is_whole and all(map(is_self_describing, choices))
    found = _NAME.fullmatch(name)
    if not found or found["unit"] not in _UNITS.get(found["kind"], ()):
        return False
    return size_of(name) is not None  # only a roll's length may be 0


def as_typed(text: str) -> list[str]:
    """Split a text that has several self-describing names. Any other text is one name."""
    words = _SEPARATOR.split(text)
    return words if all(map(is_self_describing, words)) else [text]


def miswritten(medium: Value) -> str | None:
    """Say how to write a value that was meant as a size and is no self-describing name, or return None.

    Most would pass as names of the site's own, which have no size for a client to show.
    """
    text = data_of(medium)
    if not isinstance(text, str) or is_self_describing(text):
        return None
    names = [_STANDARD.get(word, word) for word in _SEPARATOR.split(text.strip().lower())]
    if len(names) > 1 and all(map(is_self_describing, names)):
        quoted = ", ".join(f'"{name}"' for name in names)
        return f"write a list, [{quoted}], not {text!r}"
    if text.strip().lower() in _STANDARD:
        return f'write the size\'s standard name, "{names[0]}", not {text!r}'
    if medium.tag == Tag.KEYWORD and (name := _attempted(text)):  # any name may be the site's own
        return f'write a size as class_name_WIDTHxLENGTHunit, such as "{name}", not {text!r}'
    return None


def as_size(medium: Value) -> Value:
    """Return the self-describing name for a name that only spells a size, as Custom.4x6in does.

    Any other value is returned as it is. So is a name such as Letterhead_210x297mm, which has its size.
    """
    name = medium.tag == Tag.NAME and not size_of(medium.data) and _attempted(medium.data)
    return Value(Tag.KEYWORD, name) if name else medium


def _attempted(text: str) -> str | None:
    attempt = _ATTEMPT.fullmatch(text.strip().lower())
    return name if attempt and is_self_describing(name := _meant(attempt)) else None


def _meant(attempt: re.Match[str]) -> str:
    """Return the self-describing name that is nearest to what was written."""
    lengths = [
        Decimal(attempt[side]) * (10 if attempt["unit"] == "cm" else 1) for side in ("width", "length")
    ]
    unit = attempt["unit"].replace("cm", "mm") or ("in" if max(lengths) <= _MOST_INCHES else "mm")
    size = "x".join(f"{length.normalize():f}" for length in lengths) + unit
    kind, name = attempt["kind"] or "", attempt["name"]
    if kind not in _UNITS:
        name = "-".join(filter(None, (kind, name)))
    if not lengths[1]:
        kind = "roll"
    elif unit not in _UNITS.get(kind, ()):
        kind = "custom"
    return f"{kind}_{re.sub('[_.]', '-', name or size)}_{size}"


def broken_range(media: Values) -> str | None:
    """Explain why an end of a range in media-supported belongs to no range, or return None."""
    bounds = tuple(filter(is_bound, media))
    for bound in bounds:
        if not any(ranges_in((bound, other)) for other in bounds):
            kind = bound.data.partition("_")[0]
            return (
                f"has {bound.data} without its other end: a range is a {kind}_min_... "
                f"and a {kind}_max_... that is at least as wide and as long"
            )
    return None
