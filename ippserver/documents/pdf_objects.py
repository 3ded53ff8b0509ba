"""This module reads PDF objects whose type cannot be trusted. One of a wrong type counts as absent."""

from decimal import Decimal

from pikepdf import Array, Dictionary, Name, Object, Stream, String


def dictionary_of(item: object) -> Dictionary:
    return item if isinstance(item, Dictionary) else Dictionary()


def is_true(item: object) -> bool:
    return item is True


def items_of(item: object) -> list[Object]:
    return list(item) if isinstance(item, Array) else []


def name_of(item: object) -> str:
    """Return a name without its slash, spelt as pikepdf spells a dictionary's keys."""
    return bytes(item)[1:].decode(errors="surrogateescape") if isinstance(item, Name) else ""


def number_of(item: object, usual: float = 0) -> float:
    return float(item) if isinstance(item, int | float | Decimal) else usual


def text_of(item: object) -> str:
    """Return a text string or a text stream (7.9.2.2). Programs also put names and numbers for them."""
    if not isinstance(item, String | Stream):
        return str(item) if type(item) in (int, Decimal) else name_of(item).encode(errors="replace").decode()
    octets = item.read_bytes() if isinstance(item, Stream) else bytes(item)
    if octets.startswith((b"\xfe\xff", b"\xff\xfe")):
        return octets.decode("utf-16", "replace")
    if octets.startswith(b"\xef\xbb\xbf"):
        return octets.decode("utf-8-sig", "replace")
    return str(String(octets))
