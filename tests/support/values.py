"""Plain Python values to IPP attributes and back.

    int, bool, bytes, Range, Resolution, DateTime   their own syntax
    dict                                            collection
    list                                            1setOf
    str                                             keyword, unless _TAG_BY_NAME knows the attribute
    name("x"), text("x", "fr"), enum(3), Value      as said

This does not read the server's attribute table, so that it stays a check on that table.
"""

from collections.abc import Mapping

from ippserver.wire import Attribute, DateTime, Localized, Range, Resolution, Tag, Value

UNSUPPORTED = Value(Tag.UNSUPPORTED)
UNKNOWN = Value(Tag.UNKNOWN)
NO_VALUE = Value(Tag.NO_VALUE)
NOT_SETTABLE = Value(Tag.NOT_SETTABLE)
DELETE_ATTRIBUTE = Value(Tag.DELETE_ATTRIBUTE)

_TAG_BY_TYPE = {
    bool: Tag.BOOLEAN,  # before int, of which it is a kind
    int: Tag.INTEGER,
    str: Tag.KEYWORD,
    bytes: Tag.OCTET_STRING,
    Range: Tag.RANGE,
    Resolution: Tag.RESOLUTION,
    DateTime: Tag.DATE_TIME,
}
_NAMES_BY_TAG = {
    Tag.CHARSET: "attributes-charset notify-charset",
    Tag.NATURAL_LANGUAGE: "attributes-natural-language document-natural-language notify-natural-language",
    Tag.URI: "printer-uri job-uri job-printer-uri document-uri device-uri notify-recipient-uri",
    Tag.MIME_MEDIA_TYPE: "document-format document-format-default",
    Tag.NAME: "requesting-user-name job-name document-name printer-name",
    Tag.TEXT: "message printer-info printer-location job-message-from-operator printer-message-from-operator",
    Tag.ENUM: "finishings orientation-requested print-quality",
}
_TAG_BY_NAME = {key: tag for tag, keys in _NAMES_BY_TAG.items() for key in keys.split()}


def name(data, language=None):
    return Value(Tag.NAME_WITH_LANGUAGE, Localized(data, language)) if language else Value(Tag.NAME, data)


def text(data, language=None):
    return Value(Tag.TEXT_WITH_LANGUAGE, Localized(data, language)) if language else Value(Tag.TEXT, data)


def keyword(data):
    return Value(Tag.KEYWORD, data)


def uri(data):
    return Value(Tag.URI, data)


def mime(data):
    return Value(Tag.MIME_MEDIA_TYPE, data)


def integer(data):
    return Value(Tag.INTEGER, data)


def enum(data):
    return Value(Tag.ENUM, data)


def to_attributes(plain):
    """From a mapping, or from (name, value) pairs where a name must repeat. None leaves one out."""
    pairs = plain.items() if isinstance(plain, Mapping) else plain
    return [Attribute(key, _to_values(key, data)) for key, data in pairs if data is not None]


def _to_values(key, data):
    return tuple(_to_value(key, each) for each in (data if isinstance(data, list) else [data]))


def _to_value(key, data):
    if isinstance(data, Value):
        return data
    if isinstance(data, Mapping):
        return Value(Tag.COLLECTION, tuple(to_attributes(data)))
    tag = next((tag for kind, tag in _TAG_BY_TYPE.items() if isinstance(data, kind)), None)
    if tag is None:
        raise TypeError(f"{key}: no IPP syntax fits {data!r}")
    known = _TAG_BY_NAME.get(key)
    if known and tag == (Tag.INTEGER if known == Tag.ENUM else Tag.KEYWORD):
        tag = known
    return Value(tag, data)


class Attributes(dict):
    """A group or a collection as plain values: one value bare, several as a list.

    An out-of-band value stays a Value, equal to NO_VALUE and its like.
    """

    def __init__(self, attributes=()):
        super().__init__()
        self.wire = {}
        for attribute in attributes:
            assert attribute.name not in self, f"{attribute.name} occurs twice in one group"
            self.wire[attribute.name] = attribute.values
            plain = self.all(attribute.name)
            self[attribute.name] = plain[0] if len(plain) == 1 else plain

    def all(self, key):
        """Always a list. Use it with `in`, which on a bare string would match any part of it."""
        return [_to_plain(value) for value in self.wire[key]]

    def tag(self, key):
        """The tag that all its values share."""
        tags = {value.tag for value in self.wire[key]}
        assert len(tags) == 1, f"{key} mixes the tags {tags}"
        return tags.pop()


def _to_plain(value):
    if value.tag == Tag.COLLECTION:
        return Attributes(value.data)
    return value if value.data is None else value.data
