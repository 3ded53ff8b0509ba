"""A device's reply, read as far as it can be."""

from typing import NamedTuple

from ...model.attributes import EMPTY, Attributes
from ...model.codes import Status
from ...model.syntax import fitted
from ...wire import DecodeError, GroupTag, Message, Tag
from ...wire.decoding import Bounds, Decoder

_BOUNDS = Bounds(values=100_000, groups=20_000, depth=16)
_MOST_REPAIRED_OCTETS = 8 << 20  # each repair decodes the reply again
_WITH_LANGUAGE = (bytes([Tag.NAME_WITH_LANGUAGE]), bytes([Tag.TEXT_WITH_LANGUAGE]))
_LAST_SUCCESS = 0x00FF


class Reply(NamedTuple):
    message: Message
    damage: str = ""  # why the rest could not be read

    @property
    def status(self) -> int:
        return self.message.code

    @property
    def ok(self) -> bool:
        return self.status <= _LAST_SUCCESS

    def groups(self, tag: GroupTag) -> list[Attributes]:
        return [Attributes.of(group.attributes) for group in self.message.groups if group.tag == tag]

    def group(self, tag: GroupTag) -> Attributes:
        return next(iter(self.groups(tag)), EMPTY)

    @property
    def explanation(self) -> str:
        status = next(
            (known.keyword for known in Status if known == self.status), f"status {self.status:#06x}"
        )
        said = self.group(GroupTag.OPERATION).one("status-message")
        details = [said if isinstance(said, str) else "", *self.group(GroupTag.UNSUPPORTED)]
        return fitted(f"{status} ({', '.join(filter(None, details))})" if any(details) else status, 250)


def read_reply(body: bytes) -> Reply:
    """Raises ValueError if it is no IPP at all."""
    decoded = 0
    while True:
        decoder = Decoder(_BOUNDS)
        try:
            message = decoder.feed(body)
            damage = "" if message else str(decoder.cut_short())
        except DecodeError as error:
            damage = str(error)
            decoded += len(body)
            if decoded < _MOST_REPAIRED_OCTETS and (repaired := _with_outer_length(body, error.offset)):
                body = repaired
                continue
        message = decoder.partial
        if message is None or message.version[0] not in (1, 2) or (damage and not message.groups):
            raise ValueError(f"it begins with {body[:16]!r}" if body else "it is empty")
        return Reply(message, fitted(damage, 200))


def _with_outer_length(body: bytes, field: int) -> bytes | None:
    """Some HP LaserJets send a name's language and text without the length of the two together."""

    def after(at: int) -> int:
        return at + 2 + int.from_bytes(body[at : at + 2])

    value = after(field + 1)
    language, end = body[value + 2 : after(value)], after(after(value))
    if (
        body[field : field + 1] in _WITH_LANGUAGE
        and language[:2].isalpha()
        and end < min(len(body), value + 2048)
    ):
        return body[:value] + (end - value).to_bytes(2) + body[value:]
    return None
