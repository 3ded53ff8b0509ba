"""IPP bytes put together without the encoder, to check it against."""

from ippserver.wire import Attribute, Group, Message, Value
from ippserver.wire.decoding import Bounds, Decoder

HEADER = bytes.fromhex("0200 000b 00000007")
START = HEADER + b"\x01"
END = b"\x03"


def field(tag, name="", value=b""):
    name, value = (part.encode() if isinstance(part, str) else part for part in (name, value))
    return bytes([tag, *divmod(len(name), 256), *name, *divmod(len(value), 256), *value])


def integer(name, number):
    return field(0x21, name, number.to_bytes(4, "big", signed=True))


def member(name, *values):
    return field(0x4A, "", name) + b"".join(values)


def collection(name, *members):
    return field(0x34, name) + b"".join(members) + field(0x37)


def attribute(name, tag, *data):
    return Attribute(name, tuple(Value(tag, each) for each in data))


def message_of(*attributes):
    """What START, these attributes and END stand for."""
    return Message((2, 0), 0x0B, 7, [Group(1, list(attributes))])


def decode_pieces(pieces, **bounds):
    decoder = Decoder(Bounds(**bounds))
    pieces = iter(pieces)
    for piece in pieces:
        if (message := decoder.feed(piece)) is not None:
            message.data += b"".join(pieces)
            return message
    raise decoder.cut_short()


def whole(data):
    return [data]


def bytewise(data):
    return [data[at : at + 1] for at in range(len(data))]
