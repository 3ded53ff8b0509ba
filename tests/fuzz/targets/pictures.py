"""PNG and JPEG, as far as the PDF."""

import io
import struct
import zlib
from contextlib import suppress

from PIL import Image

from ippserver.documents.tasks import Allowance, DocumentError, Layout, Paper
from ippserver.documents.to_pdf.pictures import jpeg, placing, png

ALLOWANCE = Allowance(seconds=10, memory=1 << 29, pages=4, pixels=300_000, octets=1 << 20)
LAYOUT = Layout(Paper("iso_a4_210x297mm", 21000, 29700))


def seeds():
    exif = Image.Exif()
    exif[0x0112] = 6  # turned
    details = {"dpi": (150, 300), "exif": exif, "icc_profile": bytes(16) + b"RGB " + bytes(16) + b"acsp"}
    kinds = [
        *(("PNG", mode, {}) for mode in ("1", "L", "LA", "P", "RGBA", "I;16")),
        *(("PNG", mode, {"transparency": key}) for mode, key in [("L", 0), ("P", 0), ("RGB", (0, 0, 0))]),
        *(("JPEG", mode, {"optimize": True}) for mode in ("L", "CMYK")),
        ("PNG", "RGB", details),
        ("JPEG", "RGB", details | {"progressive": True}),
    ]
    for format, mode, options in kinds:
        Image.linear_gradient("L").resize((9, 5)).convert(mode).save(out := io.BytesIO(), format, **options)
        yield out.getvalue()


def check(data):
    reader, data = (png, with_checksums(data)) if data.startswith(b"\x89") else (jpeg, data)
    with suppress(DocumentError):
        placing.to_pdf(reader.read(io.BytesIO(data), ALLOWANCE), out := io.BytesIO(), LAYOUT)
        assert out.getvalue().rstrip().endswith(b"%%EOF")


def with_checksums(data):
    """A changed chunk would get no further than its checksum."""
    mended, at = bytearray(data), 8
    while (end := at + 8 + int.from_bytes(data[at : at + 4])) + 4 <= len(data):
        struct.pack_into(">I", mended, end, zlib.crc32(data[at + 4 : end]))
        at = end + 4
    return bytes(mended)
