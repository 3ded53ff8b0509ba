"""The printer's icon, drawn at each size that printer-icons names."""

import struct
import zlib
from functools import cache

# Rounded boxes on a grid of 64, from back to front: left, top, right, bottom, radius, colour.
_BOXES = (
    (17, 6, 47, 26, 2, b"\xdb\xe4\xf0\xff"),
    (4, 21, 60, 48, 6, b"\x2b\x5c\xad\xff"),
    (50, 26, 54, 30, 2, b"\x7b\xe0\x9a\xff"),
    (13, 35, 51, 39, 1, b"\x16\x33\x66\xff"),
    (17, 37, 47, 58, 1, b"\xee\xf2\xf8\xff"),
    (22, 43, 42, 45, 1, b"\x7d\x8b\xa1\xff"),
    (22, 49, 36, 51, 1, b"\x7d\x8b\xa1\xff"),
)


@cache
def icon(size: int) -> bytes:
    """A PNG with an alpha channel, as PWG 5100.13 asks."""
    rows = [bytearray(4 * size) for _ in range(size)]
    for *edges, colour in _BOXES:
        left, top, right, bottom, radius = (round(edge * size / 64) for edge in edges)
        for y in range(top, bottom):
            rise = max(0.0, radius - min(y - top, bottom - 1 - y) - 0.5)
            inset = round(radius - (radius**2 - rise**2) ** 0.5)
            rows[y][4 * (left + inset) : 4 * (right - inset)] = colour * (right - left - 2 * inset)
    header = struct.pack(">IIBBBBB", size, size, 8, 6, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\x00" + spec for spec in rows))
    return b"\x89PNG\r\n\x1a\n" + _chunk(b"IHDR", header) + _chunk(b"IDAT", pixels) + _chunk(b"IEND", b"")


def _chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
