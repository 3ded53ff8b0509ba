"""Small documents that expand a thousandfold or more."""

import struct
import zlib

from tests.support import documents

MIB = 1 << 20


def deflated(size, start=b"", filler=b" "):
    """Raw deflate of `size` octets: `start`, and then `filler`. One MiB is compressed, and repeated."""

    def block(data):
        deflater = zlib.compressobj(9, wbits=-15)
        return deflater.compress(data) + deflater.flush(zlib.Z_FULL_FLUSH)

    whole, rest = divmod(size - len(start), MIB)
    last = b"\x03\x00"  # an empty final block
    return block(start) + block(filler * MIB) * whole + block(filler * rest) + last


def gzipped(size, start=b"", filler=b" "):
    """Of many members, since one would need a checksum of the whole."""
    whole, rest = divmod(size - len(start), MIB)
    first, middle, last = (zlib.compress(data, 9, 31) for data in (start, filler * MIB, filler * rest))
    return first + middle * whole + last


def zlib_zeros(size):
    """The Adler-32 of zeros is known without reading them."""
    return b"\x78\xda" + deflated(size, filler=b"\0") + struct.pack(">HH", size % 65521, 1)


def png(width, height, *, colour_type=0, depth=1, chunks=(), surplus=0):
    """Black, or clear if it has alpha. `surplus` octets follow its last row."""
    samples = {0: 1, 6: 4}[colour_type]
    size = (1 + (width * samples * depth + 7) // 8) * height
    header = struct.pack(">IIBBxxx", width, height, depth, colour_type)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in [(b"IHDR", header), *chunks, (b"IDAT", zlib_zeros(size + surplus)), (b"IEND", b"")]
    )


def jpeg(width, height):
    """Grey, at two bits for each block of 8 by 8."""
    head = documents.jpeg()[:-3].replace(struct.pack(">BHH", 8, 8, 8), struct.pack(">BHH", 8, height, width))
    blocks = -(-width // 8) * -(-height // 8)
    return head + bytes(-(-blocks // 4)) + b"\xff\xd9"


def apple_raster(width, height, pages=1):
    """White and grey, at two octets for each 256 lines."""
    header = struct.pack(">4B8x3I8x", 8, 0, 1, 4, width, height, 300)
    lines = b"".join(bytes([min(256, height - done) - 1, 128]) for done in range(0, height, 256))
    return b"UNIRAST\0" + pages.to_bytes(4) + (header + lines) * pages


def pdf_with_content(size):
    """Its one page is drawn by that many octets: white space, and then a square."""
    square = b" 100 100 200 200 re f"
    checksum = zlib.adler32(square, (size % 65521) << 16 | 1)
    ending = zlib.compress(square, 9, -15)
    data = b"\x78\xda" + deflated(size, filler=b"\0")[:-2] + ending + checksum.to_bytes(4)
    return _pdf(_page(b"/Contents 4 0 R"), _stream(data, b"/Filter /FlateDecode"))


def pdf_with_shared_pages(levels):
    """Each level of its tree names the next ten times."""
    nodes = [
        b"<</Type /Pages /Count %d /Kids [%b]>>" % (10 ** (levels - level), b"%d 0 R " % (4 + level) * 10)
        for level in range(levels)
    ]
    return _pdf(*nodes, _page(b""))


def _page(entries):
    return b"<</Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] %b>>" % entries


def _stream(data, entries=b""):
    return b"<</Length %d %b>>\nstream\n%b\nendstream" % (len(data), entries, data)


def _pdf(*objects):
    """They are numbered from 3, which is the one child of the tree of pages."""
    return documents.pdf_of(
        [b"<</Type /Catalog /Pages 2 0 R>>", b"<</Type /Pages /Count 1 /Kids [3 0 R]>>", *objects]
    )
