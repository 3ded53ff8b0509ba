"""IPP messages to start from, and changes to them that keep their lengths right."""

import random

import atheris

from ippserver.model.attributes.definitions import JOB, OPERATION, PRINTER, SUBSCRIPTION
from ippserver.wire import Attribute, DateTime, DecodeError, Range, Resolution, Tag, Value, decode, encode
from ippserver.wire.layouts import LAYOUTS
from tests.support.environment import SHARED

PRINTER_URI = "ipp://localhost/ipp/print"
_USUAL = {
    Tag.BOOLEAN: True,
    Tag.CHARSET: "utf-8",
    Tag.DATE_TIME: DateTime(2030, 1, 2, 3, 4, 5, 6, "+", 1, 0),
    Tag.ENUM: 3,
    Tag.INTEGER: 1,
    Tag.MIME_MEDIA_TYPE: "application/pdf",
    Tag.NATURAL_LANGUAGE: "en",
    Tag.OCTET_STRING: b"x",
    Tag.RANGE: Range(1, 2),
    Tag.RESOLUTION: Resolution(300, 300, 3),
    Tag.URI: PRINTER_URI,
}
_EDGES = [number.to_bytes(4, signed=True) for number in (-(2**31), -1, 0, 1, 2, 3, 2**31 - 1)]


def captures(glob):
    """Real messages, where ../shared has them."""
    return [path.read_bytes() for path in sorted(SHARED.glob(f"captures/{glob}.ipp"))]


def plausible(definition):
    """An attribute of the right syntax."""
    tag = definition.syntax.tag
    if tag == Tag.COLLECTION:
        data = tuple(map(plausible, definition.members.values()))
    elif tag < Tag.INTEGER:  # out of band
        data = None
    else:
        data = next(iter(definition.enum.values() or definition.choices), _USUAL.get(tag, "none"))
    return Attribute(definition.name, (Value(tag, data),))


KNOWN = [plausible(row) for table in (OPERATION, JOB, SUBSCRIPTION, PRINTER) for row in table.values()]


def mutate(data, most, seed):
    """Changed octets seldom get past the decoder, so most changes are to one attribute of a whole message."""
    chance = random.Random(seed)
    try:
        message = decode(data)
        if message.groups and chance.random() < 0.8:
            group = chance.choice(message.groups)
            group.attributes[:] = _changed(group.attributes, chance)
            return encode(message)[:most]
    except (DecodeError, ValueError):
        pass
    return atheris.Mutate(data, most)


def _changed(attributes, chance):
    attributes = list(attributes)
    if not attributes or chance.random() < 0.25:
        return [*attributes, chance.choice(KNOWN)]
    at = chance.randrange(len(attributes))
    values = list(attributes[at].values)
    which = chance.randrange(len(values))
    values[which : which + 1] = [
        _changed_value(values[which], chance) for _ in range(chance.choice([0, 1, 1, 1, 1, 2]))
    ]
    attributes[at : at + 1] = [Attribute(attributes[at].name, tuple(values))] if values else []
    return attributes


def _changed_value(value, chance):
    if chance.random() < 0.1:
        return chance.choice(KNOWN).values[0]
    if chance.random() < 0.05:
        return Value(chance.randrange(0x10, 0x18), None)
    if value.tag == Tag.COLLECTION:
        return Value(value.tag, tuple(_changed(value.data, chance)))
    read, write, size = LAYOUTS[value.tag]
    if size in (4, 8) and chance.random() < 0.5:
        return Value(value.tag, read(b"".join(chance.choices(_EDGES, k=size // 4))))
    octets = atheris.Mutate(write(value.data), size or 1100)
    return Value(value.tag, read(octets.ljust(size or 0, b"\0")))
