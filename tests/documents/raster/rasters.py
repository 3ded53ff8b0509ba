"""Small documents, and readers that are not ours."""

import ctypes
import io
import struct
import subprocess
from types import SimpleNamespace

import numpy as np
import pikepdf
from PIL import Image

from ippserver.documents import raster
from ippserver.documents.tasks import Allowance, Layout, Paper
from tests.support.environment import peer, peer_library

ALLOWANCE = Allowance(seconds=60, memory=1 << 30, pages=20, pixels=10_000_000, octets=1 << 26)
CARD = Paper("na_index-4x6_4x6in", 10160, 15240)
# No two corners alike, and every edge on a whole pixel at 72 dpi.
MARKS = "1 0 0 rg 30 350 100 50 re f 0 0 1 rg 200 40 40 90 re f 0 g 40 60 20 20 re f"

# The members of cups_page_header2_t from AdvanceDistance to cupsInteger[8], each of four octets.
_MEMBERS = """_ _ _ _ duplex x_dpi y_dpi _ _ _ _ _ _ _ _ _ _ tray _ _ _ copies _ _ x_points y_points _ _
tumble width height _ depth bits line_size order space _ _ _ _ colours _ _ _ _ _ _ _ total across along
left top right bottom _ quality"""


def pdf_of(*contents, size=(288, 432), change=None):
    with pikepdf.new() as pdf:
        for content in contents:
            pdf.add_blank_page(page_size=size).Contents = pdf.make_stream(content.encode())
        if change:
            change(pdf)
        pdf.save(out := io.BytesIO())
    return out.getvalue()


def grey_picture(pixels):
    """A `change` for `pdf_of` that gives each page these pixels as the image /P."""

    def change(pdf):
        height, width = pixels.shape
        entries = {
            "Subtype": pikepdf.Name.Image,
            "ColorSpace": pikepdf.Name.DeviceGray,
            "BitsPerComponent": 8,
        }
        for page in pdf.pages:
            picture = pdf.make_stream(pixels.tobytes(), Width=width, Height=height, **entries)
            page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(P=picture))

    return change


def helvetica(pdf):
    """A `change` for `pdf_of` that gives the first page the font /F."""
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font = pikepdf.Dictionary({key: pikepdf.Name(name) for key, name in font.items()})
    pdf.pages[0].Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=font))


def from_pdf(pdf, target, paper=CARD, sides="one-sided", allowance=ALLOWANCE, overrides=()):
    layout = Layout(paper, sides=sides, overrides=overrides)
    raster.from_pdf(io.BytesIO(pdf), out := io.BytesIO(), target, layout, allowance)
    return out.getvalue()


def to_pdf(data, allowance=ALLOWANCE):
    raster.to_pdf(io.BytesIO(data), out := io.BytesIO(), allowance)
    return out.getvalue()


def poppler(pdf, *flags, dpi=72, page=1):
    command = [peer("pdftoppm"), "-r", str(dpi), "-f", str(page), "-l", str(page), *flags, "-"]
    done = subprocess.run(command, input=pdf, capture_output=True, check=True)
    assert not done.stderr
    return np.asarray(Image.open(io.BytesIO(done.stdout)))


def unlike(one, other):
    """The share of samples that plainly differ."""
    assert one.shape == other.shape
    return (abs(one.astype(int) - other) > 48).mean()


def libcups(data, folder):
    """Each page's header fields, and its octets as `lines`."""
    cups = peer_library("libcups.so.2")
    cups.cupsRasterOpen.restype = ctypes.c_void_p
    (folder / "raster").write_bytes(data)
    pages, header, names = [], ctypes.create_string_buffer(1796), _MEMBERS.split()
    with (folder / "raster").open("rb") as file:
        stream = ctypes.c_void_p(cups.cupsRasterOpen(file.fileno(), 0))
        assert stream
        while cups.cupsRasterReadHeader2(stream, header):
            fields = dict(zip(names, struct.unpack_from(f"{len(names)}i", header, 256), strict=True))
            page = SimpleNamespace(**fields, kind=header.value, name=header.raw[1732:].rstrip(b"\0").decode())
            page.media_type = header.raw[128:192].rstrip(b"\0").decode()
            page.lines = np.empty((page.height, page.line_size), np.uint8)
            memory = ctypes.c_void_p(page.lines.ctypes.data)
            assert cups.cupsRasterReadPixels(stream, memory, page.lines.size) == page.lines.size
            pages.append(page)
        cups.cupsRasterClose(stream)
    return pages
