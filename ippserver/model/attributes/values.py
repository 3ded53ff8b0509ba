"""Attributes are passed around as an immutable mapping from each name to its values."""

from __future__ import annotations

from collections.abc import Collection, ItemsView, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, TypeVar, overload

from ...wire import Attribute, Localized, Resolution, Tag, Value
from ...wire.encoding import encode_attribute

Values = tuple[Value, ...]
_T = TypeVar("_T")

PER_INCH, PER_CENTIMETRE = 3, 4  # the units of a resolution

NO_VALUE = (Value(Tag.NO_VALUE),)
DELETE = (Value(Tag.DELETE_ATTRIBUTE),)
UNKNOWN = (Value(Tag.UNKNOWN),)
UNSUPPORTED = (Value(Tag.UNSUPPORTED),)


def tagged(tag: Tag, data: Iterable[Any]) -> Values:
    return tuple(Value(tag, datum) for datum in data)


def data_of(value: Value) -> Any:
    """Return the value's data, without the language that a text or a name may carry."""
    data = value.data
    return data.text if type(data) is Localized else data


def dots_per_inch(resolution: Resolution) -> tuple[int, int]:
    """Return a resolution across and along the feed, whichever its unit."""
    scale = 2.54 if resolution.units == PER_CENTIMETRE else 1
    return round(resolution.cross_feed * scale), round(resolution.feed * scale)


def collection(members: Mapping[str, Values]) -> Value:
    return Value(Tag.COLLECTION, tuple(Attribute(name, values) for name, values in members.items()))


class Attributes(Mapping[str, Values]):
    """Attributes map names to values.

    They are never changed once made, so Jobs and Printers can share them.
    """

    __slots__ = ("_values",)

    def __init__(self, values: dict[str, Values] | None = None) -> None:
        self._values = values or {}

    @classmethod
    def of(cls, attributes: Iterable[Attribute]) -> Attributes:
        """Collect the attributes of a group, or the members of a collection."""
        return cls({attribute.name: attribute.values for attribute in attributes})

    def __getitem__(self, name: str) -> Values:
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __or__(self, newer: Mapping[str, Values]) -> Attributes:
        return Attributes({**self._values, **(newer._values if type(newer) is Attributes else newer)})

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __eq__(self, other: object) -> bool:
        return self._values == (other._values if type(other) is Attributes else other)

    def __repr__(self) -> str:
        return f"Attributes({self._values})"

    @overload
    def get(self, name: str, /) -> Values | None: ...

    @overload
    def get(self, name: str, default: Values | _T, /) -> Values | _T: ...

    def get(self, name: str, default: object = None, /) -> object:
        return self._values.get(name, default)  # Mapping's own raises and catches for each miss

    def items(self) -> ItemsView[str, Values]:
        return self._values.items()

    def one(self, name: str, default: Any = None) -> Any:
        """Return the data of an attribute's first value, or `default` if the attribute is absent."""
        values = self._values.get(name)
        if values is None:
            return default
        data = values[0].data
        return data.text if type(data) is Localized else data

    def all(self, name: str) -> list[Any]:
        """Return the data of all of an attribute's values."""
        return [data_of(value) for value in self._values.get(name, ())]

    def only(self, names: Collection[str]) -> Attributes:
        return Attributes({name: values for name, values in self.items() if name in names})

    def without(self, names: Collection[str]) -> Attributes:
        return Attributes({name: values for name, values in self.items() if name not in names})


EMPTY = Attributes()


def encoded(name: str, values: Values) -> bytes:
    """Encode an attribute.

    The same few values recur in most requests and Jobs, so their octets are cached.
    """
    if len(values) == 1 and values[0].tag != Tag.COLLECTION:
        return _encoded(name, values)
    return encode_attribute(name, values)


_encoded = lru_cache(maxsize=1024)(encode_attribute)
