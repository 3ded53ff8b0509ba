"""Tiny valid documents. The same arguments give the same bytes."""

import struct


def text(words="Hello"):
    return f"{words}\n".encode()


def postscript(words="Hello", *, pages=1):
    lines = [b"%!PS-Adobe-3.0", b"%%%%Pages: %d" % pages, b"%%EndComments"]
    for number in range(1, pages + 1):
        lines.append(b"%%%%Page: %d %d" % (number, number))
        lines.append(b"/Helvetica 24 selectfont 72 720 moveto %b show showpage" % _string(words))
    return b"\n".join([*lines, b"%%EOF\n"])


def pdf(words="Hello", *, pages=1, padding=0):
    """A4 pages that each show `words`. `padding` makes the file about that many bytes longer."""
    content = b"BT /F 24 Tf 72 720 Td %b Tj ET%b" % (_string(words), b" " * padding)
    kids = b" ".join(b"%d 0 R" % (5 + page) for page in range(pages))
    page = b"/Parent 2 0 R /MediaBox [0 0 595 842] /Resources <</Font <</F 3 0 R>>>> /Contents 4 0 R"
    objects = [
        b"<</Type /Catalog /Pages 2 0 R>>",
        b"<</Type /Pages /Count %d /Kids [%b]>>" % (pages, kids),
        b"<</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>",
        b"<</Length %d>>\nstream\n%b\nendstream" % (len(content), content),
        *[b"<</Type /Page %b>>" % page] * pages,
    ]
    return pdf_of(objects)


def pdf_of(objects):
    """Make a PDF of these objects. They are numbered from 1, which is the catalog."""
    size = len(objects) + 1
    body = b"%PDF-1.4\n"
    xref = b"xref\n0 %d\n0000000000 65535 f \n" % size
    for number, each in enumerate(objects, 1):
        xref += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%b\nendobj\n" % (number, each)
    return body + xref + b"trailer\n<</Size %d /Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (size, len(body))


def jpeg():
    """A grey square of 8 by 8 pixels: one block whose coefficients are all zero."""
    only_zero = bytes([1, *[0] * 15, 0])  # a Huffman table with one code, of one bit, for symbol 0
    segments = [
        (0xE0, b"JFIF\0" + struct.pack(">BBBHHBB", 1, 1, 1, 72, 72, 0, 0)),
        (0xDB, bytes([0, *[1] * 64])),  # quantisation table
        (0xC0, struct.pack(">BHHBBBB", 8, 8, 8, 1, 1, 0x11, 0)),  # baseline frame, one component
        (0xC4, b"\x00" + only_zero),  # DC
        (0xC4, b"\x10" + only_zero),  # AC
        (0xDA, bytes([1, 1, 0, 0, 63, 0])),  # start of scan
    ]
    head = b"".join(struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data for marker, data in segments)
    return b"\xff\xd8" + head + b"\x3f" + b"\xff\xd9"


def _string(words):
    return b"<%b>" % words.encode("latin-1").hex().encode()
