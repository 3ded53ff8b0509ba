"""People write values in a plain notation.

It is used in the configuration, in a Backend's capabilities and in what outputs get. An enum is its keyword,
a range `"1-99"`, a resolution `"600dpi"`, a collection a table and a 1setOf a list.
"""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from ...wire import Attribute, DateTime, Range, Resolution, Tag, Value
from ...wire.tags import OUT_OF_BAND
from .definitions import Definition
from .syntax import DECIMAL, KEYWORD, MAX, MIN
from .values import UNSUPPORTED, Attributes, Values, collection, data_of

_RANGE = re.compile(r"(\d{1,10})-(\d{1,10})")
_RESOLUTION = re.compile(r"(\d{1,5})(?:x(\d{1,5}))?(dpi|dpcm)")
_UNITS = {"dpi": 3, "dpcm": 4}
_STRINGS = (Tag.TEXT, Tag.NAME, Tag.KEYWORD, Tag.URI, Tag.URI_SCHEME, Tag.CHARSET, Tag.NATURAL_LANGUAGE)
_OUT_OF_BAND_NAMES = {tag.value: tag.name.lower().replace("_", "-") for tag in Tag if tag in OUT_OF_BAND}
_EXAMPLES: dict[int, str] = {
    Tag.BOOLEAN: "true or false",
    Tag.COLLECTION: "a table",
    Tag.INTEGER: "a whole number",
    Tag.RANGE: 'a range such as "1-99"',
    Tag.RESOLUTION: 'a resolution such as "600dpi"',
}


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return an ending for an error message that offers the nearest known word, if there is one."""
    nearest = get_close_matches(word.lower().replace("_", "-"), list(known), 1, 0.7)
    return f"; did you mean {nearest[0]}?" if nearest else ""


def read_attributes(table: Mapping[str, Definition], plain: Mapping[str, Any]) -> Attributes:
    """Read attributes from the plain notation. Raises ValueError, which names the attribute at fault."""
    read = {}
    for name, written in plain.items():
        if name not in table:
            raise ValueError(f"{name}: there is no such attribute{suggestion(name, table)}")
        try:
            read[name] = read_values(table[name], written)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return Attributes(read)


def read_values(definition: Definition, written: object) -> Values:
    """Read one attribute's value, or a list of them. Raises ValueError, which does not name the attribute."""
    items = written if isinstance(written, list | tuple) else [written]
    if not items:
        raise ValueError("the list is empty")
    return tuple(_read(definition, item) for item in items)


def _read(definition: Definition, plain: object) -> Value:
    tags = definition.syntax.bounds
    if isinstance(plain, bool):
        if Tag.BOOLEAN in tags:
            return Value(Tag.BOOLEAN, plain)
    elif isinstance(plain, int):
        if MIN <= plain <= MAX and definition.syntax.tag in (Tag.INTEGER, Tag.ENUM):
            return Value(definition.syntax.tag, plain)
    elif isinstance(plain, float):
        if Tag.INTEGER in tags and Tag.TEXT in tags:
            return Value(Tag.TEXT, f"{plain:g}")
    elif isinstance(plain, Mapping):
        if Tag.COLLECTION in tags:
            return collection(read_attributes(definition.members, plain))
    elif isinstance(plain, str) and (value := _read_string(definition, plain)):
        return value
    wanted = "one of " + ", ".join(definition.enum) if definition.enum else None
    raise ValueError(f"write {wanted or _EXAMPLES.get(definition.syntax.tag, 'a string')}, not {plain!r}")


def _read_string(definition: Definition, plain: str) -> Value | None:
    tags = definition.syntax.bounds
    if plain in definition.enum:
        return Value(Tag.ENUM, definition.enum[plain])
    if Tag.RANGE in tags and (found := _RANGE.fullmatch(plain)):
        return Value(Tag.RANGE, Range(int(found[1]), int(found[2])))
    if Tag.RESOLUTION in tags and (found := _RESOLUTION.fullmatch(plain)):
        return Value(Tag.RESOLUTION, Resolution(int(found[1]), int(found[2] or found[1]), _UNITS[found[3]]))
    if Tag.INTEGER in tags and Tag.TEXT in tags and DECIMAL.fullmatch(plain):
        return Value(Tag.TEXT, plain)
    if Tag.MIME_MEDIA_TYPE in tags:
        return Value(Tag.MIME_MEDIA_TYPE, plain.lower())
    if Tag.KEYWORD in tags and Tag.NAME in tags:
        return keyword_or_name(plain)
    return Value(definition.syntax.tag, plain) if definition.syntax.tag in _STRINGS else None


def keyword_or_name(plain: str) -> Value:
    return Value(Tag.KEYWORD if KEYWORD.fullmatch(plain) else Tag.NAME, plain)


def write_attributes(table: Mapping[str, Definition], attributes: Mapping[str, Values]) -> dict[str, Any]:
    """Write attributes in the plain notation."""
    written = {}
    for name, values in attributes.items():
        plain = [_write(table[name], value) for value in values]
        written[name] = plain if table[name].syntax.many else plain[0]
    return written


def _write(definition: Definition, value: Value) -> Any:
    data = data_of(value)
    if value.tag == Tag.ENUM:
        return next((keyword for keyword, number in definition.enum.items() if number == data), data)
    if isinstance(data, Range | Resolution):
        return write_measure(data)
    if isinstance(data, DateTime):
        return (
            f"{data.year:04}-{data.month:02}-{data.day:02}T{data.hour:02}:{data.minute:02}:{data.second:02}"
            + (f"{data.utc_direction}{data.utc_hours:02}:{data.utc_minutes:02}")
        )
    if value.tag == Tag.COLLECTION:
        return write_attributes(definition.members, Attributes.of(data).only(definition.members))
    return data


def write_measure(data: Range | Resolution) -> str:
    if isinstance(data, Range):
        return f"{data.lower}-{data.upper}"
    dots = data.feed if data.feed == data.cross_feed else f"{data.cross_feed}x{data.feed}"
    return f"{dots}{'dpcm' if data.units == _UNITS['dpcm'] else 'dpi'}"


def format_values(definition: Definition, values: Values) -> str:
    """Write the values for a message. A collection is written as ipptool and `lp -o` have it."""
    return ", ".join(_format_value(definition, value) for value in values if value.tag != Tag.ADMIN_DEFINE)


def _format_value(definition: Definition, value: Value) -> str:
    """Write one value for a message. It may be a client's, so it need not fit the definition."""
    if value.tag == Tag.COLLECTION:
        return "{" + " ".join(_format_member(definition, member) for member in value.data) + "}"
    if value.tag in OUT_OF_BAND:
        return _OUT_OF_BAND_NAMES.get(value.tag, "unknown")
    plain = value.data.data if value.tag == Tag.EXTENSION else _write(definition, value)
    if isinstance(plain, bytes):
        return f"<{plain.hex()}>"
    return str(plain).lower() if isinstance(plain, bool) else str(plain)


def _format_member(definition: Definition, member: Attribute) -> str:
    if member.values == UNSUPPORTED:  # its name is at fault, whatever its values were
        return member.name
    own = definition.members.get(member.name, definition)
    return f"{member.name}={','.join(_format_value(own, value) for value in member.values)}"
