"""Blank raster pages. Each line says how often it repeats, and then lists runs of pixels."""

import struct

# PWG 5102.4: bits per colour, colours, ColorSpace, and one white pixel (or eight, of one bit each).
_TYPES = {"black_1": (1, 1, 3, b"\x00"), "sgray_8": (8, 1, 18, b"\xff"), "srgb_8": (8, 3, 19, b"\xff" * 3)}
_INCHES = (4, 6)


def pwg_raster(kind="sgray_8", dpi=300):
    bits, colours, space, white = _TYPES[kind]
    width, height = (inches * dpi for inches in _INCHES)
    line = -(-width * bits * colours // 8)
    header = bytearray(b"PwgRaster".ljust(1796, b"\0"))
    struct.pack_into(">2I", header, 276, dpi, dpi)
    struct.pack_into(">2I", header, 352, *(inches * 72 for inches in _INCHES))
    struct.pack_into(">8I", header, 372, width, height, 0, bits, bits * colours, line, 0, space)
    struct.pack_into(">I", header, 420, colours)
    return b"RaS2" + header + _repeated(_repeated(white, line // len(white), 128), height, 256)


def apple_raster(dpi=300):
    width, height = (inches * dpi for inches in _INCHES)
    header = struct.pack(">4B8x3I8x", 8, 0, 1, 4, width, height, dpi)  # 8-bit grey, one-sided, normal
    return b"UNIRAST\0" + (1).to_bytes(4) + header + _repeated(_repeated(b"\xff", width, 128), height, 256)


def _repeated(unit, count, most):
    return b"".join(bytes([min(most, count - done) - 1]) + unit for done in range(0, count, most))
