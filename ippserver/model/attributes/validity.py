"""Only valid names and values may stand in a reply (RFC 8011 section 5.1), so others are repaired here.

libcups rejects a whole reply for one invalid value, so its rules decide where they differ from the RFC's. It
allows capitals in keywords, which macOS sends, and it is stricter about languages, URIs and time zones.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

from ...wire import Attribute, DateTime, Tag, Value
from ...wire.tags import OUT_OF_BAND
from .syntax import NAMES, TEXTS, syntax_of
from .values import UNSUPPORTED, Values

_FURTHEST_ZONE = 11  # hours from UTC: libcups 2.4 takes no more, though RFC 2579 has 13

_ANY_SYNTAX = syntax_of(
    "text | name | keyword | uri | uriScheme | charset | naturalLanguage | mimeMediaType | octetString"
    " | boolean | integer | enum | rangeOfInteger | dateTime | resolution | collection"
)
_OUT_OF_BAND = frozenset(tag for tag in Tag if tag in OUT_OF_BAND)
_LOWERCASE = (Tag.CHARSET, Tag.NATURAL_LANGUAGE, Tag.URI_SCHEME)
# libcups misreads a 1setOf whose tags differ, unless they stand for the same one here.
_COMPATIBLE_TAGS: dict[int, Tag] = {**dict.fromkeys(NAMES, Tag.KEYWORD), Tag.RANGE: Tag.INTEGER}

_NOT_IN_KEYWORD = re.compile(r"[^A-Za-z0-9._-]")
_LONGEST_KEYWORD = 255
# RFC 5646: language, script, region, variants, extensions and private use. No variant begins with a digit.
_LANGUAGE = re.compile(
    r"([a-z]{2,3}(-[a-z]{3}){0,3}|[a-z]{4,8})(-[a-z]{4})?(-[a-z]{2}|-[0-9]{3})?(-[a-z]{5,8})*"
    r"(-[a-wyz](-[a-z0-9]{2,8})+)*(-x(-[a-z0-9]{1,8})+)?"
)
_LONGEST_LANGUAGE = 63
_TOKEN = r"[A-Za-z0-9!#$&.+^_-]{1,127}"  # RFC 6838 section 4.2
_MEDIA_TYPE = re.compile(rf'{_TOKEN}/{_TOKEN}(;{_TOKEN}=({_TOKEN}|"[ !#-~]*"))*')
_LONGEST_SCHEME = 31
_AUTHORITY = re.compile(
    r"([^/@]{0,255}@)?(?![^/]*@)"
    r"(?P<host>\[(v1\.)?[0-9A-Fa-f:.]{2,45}((%25|\+)[\w.-]{1,32})?\]|[\w.~%!$&'()*+,;=-]{0,255})"
    r"(:(?P<port>\d{1,5})(?=/|$)|(?=[/?]|$))"
)


def _is_uri(uri: str) -> bool:
    """Check a URI's length of scheme and its authority. Its characters are known to be right."""
    scheme, _, rest = uri.partition(":")
    if len(scheme) > _LONGEST_SCHEME:
        return False
    if not rest.startswith("//"):
        return True
    found = _AUTHORITY.match(rest, 2)
    return bool(found and 0 < int(found["port"] or 1) <= 65535 and not (scheme == "file" and found["host"]))


def _is_date_time(moment: DateTime) -> bool:
    return (
        1 <= moment.month <= 12
        and 1 <= moment.day <= 31
        and moment.hour <= 23
        and moment.minute <= 59
        and moment.second <= 60
        and moment.decisecond <= 9
        and moment.utc_direction in ("+", "-")
        and moment.utc_hours <= _FURTHEST_ZONE
        and moment.utc_minutes <= 59
    )


# What the bounds and the forbidden characters of a Syntax do not cover.
_RULES: dict[int, Callable[[Any], object]] = {
    Tag.CHARSET: re.compile(r"[!-@\[-~]+").fullmatch,  # printable, with no space or capital
    Tag.DATE_TIME: _is_date_time,
    Tag.ENUM: lambda number: number > 0,
    Tag.KEYWORD: lambda keyword: keyword and not _NOT_IN_KEYWORD.search(keyword),
    Tag.MIME_MEDIA_TYPE: _MEDIA_TYPE.fullmatch,
    Tag.NATURAL_LANGUAGE: _LANGUAGE.fullmatch,
    Tag.RESOLUTION: lambda dots: dots.cross_feed > 0 and dots.feed > 0 and dots.units in (3, 4),
    Tag.URI: _is_uri,
    Tag.URI_SCHEME: re.compile(r"[a-z][a-z0-9+.-]*").fullmatch,
}


def is_valid(value: Value) -> bool:
    """Tell whether the value is valid for its own tag. This does not look at the members of a collection."""
    if value.tag in _OUT_OF_BAND:
        return value.data is None
    if _ANY_SYNTAX.flaw((value,)):
        return False
    return value.tag not in _RULES or bool(_RULES[value.tag](value.data))


def valid_language(language: str) -> str:
    """Cut a lowercase language tag until it is valid or empty: `de-ch-1996` becomes `de-ch`."""
    while language and not (len(language) <= _LONGEST_LANGUAGE and _LANGUAGE.fullmatch(language)):
        language = language[: _LONGEST_LANGUAGE + 1].rpartition("-")[0]
    return language


def made_valid(attributes: Iterable[Attribute]) -> list[Attribute]:
    """Repair attributes that a client sent, so that they can be returned.

    A name gets `_` for each character that it cannot have. A value that cannot be repaired is left out,
    and `unsupported` stands in where none is left. Of two with one name, the first stays.
    """
    named: dict[str, Values] = {}
    for attribute in attributes:
        named.setdefault(_NOT_IN_KEYWORD.sub("_", attribute.name[:_LONGEST_KEYWORD]), attribute.values)
    return [Attribute(name, _valid_values(values)) for name, values in named.items()]


def _valid_values(values: Values) -> Values:
    valid = [value for value in map(_repaired, values) if is_valid(value)]
    in_band = [value for value in valid if value.tag not in OUT_OF_BAND]
    if not in_band:
        return tuple(valid[:1]) or UNSUPPORTED
    kinds = [_COMPATIBLE_TAGS.get(value.tag, value.tag) for value in in_band]
    return tuple(value for value, kind in zip(in_band, kinds, strict=True) if kind == kinds[0])


def _repaired(value: Value) -> Value:
    if value.tag == Tag.COLLECTION:
        return Value(value.tag, tuple(made_valid(value.data)))
    if value.tag in _LOWERCASE:
        return Value(value.tag, value.data.lower())
    if value.tag in (*TEXTS, *NAMES) and not is_valid(value):
        return _ANY_SYNTAX.repaired(value)
    return value
