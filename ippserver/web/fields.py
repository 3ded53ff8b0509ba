"""Converts between an attribute's values and the texts of a form's field."""

import re
from collections.abc import Iterable

from ..model.attributes.definitions import Definition
from ..model.attributes.notation import format_values, read_attributes
from ..model.attributes.syntax import TEXTS
from ..model.attributes.values import NO_VALUE, UNKNOWN, Values
from ..wire import Tag, Value

_BOOLEANS = {"yes": True, "no": False}


def texts_of(definition: Definition, values: Iterable[Value]) -> list[str]:
    """Return the text of each value. An out-of-band value has none."""
    return [_text(definition, value) for value in values if value.data is not None]


def _text(definition: Definition, value: Value) -> str:
    if value.tag == Tag.BOOLEAN:
        return "yes" if value.data else "no"
    return " ".join(format_values(definition, (value,)).splitlines()).strip()


def values_from(definition: Definition, texts: list[str], known: Iterable[Value] = ()) -> Values:
    """Read a field, or raise a ValueError that names it. A text for one of `known` keeps that one's tag."""
    if not texts:
        return _emptied(definition)
    same = {_text(definition, value): value for value in known if value.data is not None}
    return tuple(same.get(text) or _value(definition, text) for text in texts)


def _value(definition: Definition, text: str) -> Value:
    plain: object = text
    if definition.syntax.tag == Tag.BOOLEAN:
        plain = _BOOLEANS.get(text, text)
    elif definition.syntax.tag in (Tag.INTEGER, Tag.ENUM) and re.fullmatch(r"-?[0-9]{1,10}", text):
        plain = int(text)
    name = definition.name
    return read_attributes({name: definition}, {name: plain})[name][0]


def _emptied(definition: Definition) -> Values:
    if definition.syntax.tag in TEXTS:
        return definition.of("")
    for nothing in (NO_VALUE, UNKNOWN):
        if nothing[0].tag in definition.syntax.bounds:
            return nothing
    raise ValueError(f"{definition.name}: it needs a value")
