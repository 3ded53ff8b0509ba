"""The storage format: MessagePack, with attributes as the IPP encoding of one group."""

from typing import Any, TypeVar

import msgspec

from spool import RecordKey

from ..model.attributes import Attributes, encoded
from ..wire import GroupTag, decode
from ..wire.encoding import END, encode_header

JOB, PRINTER = "job", "printer"
LAST_JOB_ID, LAST_POSITION = "job-id", "position"

_T = TypeVar("_T")
_GROUP_START = encode_header((2, 0), 0, 1) + bytes([GroupTag.JOB])


def job_key(job_id: int) -> RecordKey:
    return RecordKey(JOB, str(job_id))


def _pack_attributes(attributes: Attributes) -> bytes:
    return b"".join([encoded(name, values) for name, values in attributes.items()])


def _unpack_attributes(_: type, packed: Any) -> Attributes:
    return Attributes.of(decode(_GROUP_START + packed + END).groups[0].attributes)


pack = msgspec.msgpack.Encoder(enc_hook=_pack_attributes).encode


def unpack(body: bytes, kind: type[_T]) -> _T:
    """Raises msgspec.DecodeError."""
    return msgspec.msgpack.decode(body, type=kind, dec_hook=_unpack_attributes)
