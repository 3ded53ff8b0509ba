"""Documents whose pages can be told apart, and what readers that are not ours see in a result."""

import io
import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pikepdf
from PIL import Image, ImageFilter

from tests.support.environment import peer

A4, A5, LETTER = "iso_a4_210x297mm", "iso_a5_148x210mm", "na_letter_8.5x11in"
PDF, PWG, URF, PCL = "application/pdf", "image/pwg-raster", "image/urf", "application/vnd.hp-pcl"
_FILTERS = Path("/usr/lib/cups/filter")
_PCL_COMMAND = re.compile(rb"\x1b(?:E|([!-/][`-~]?)((?:[-+\d.]*[`-~])*)([-+\d.]*)([@-^]))|\f")


def labelled(*labels, size=(595, 842), password=None):
    """A page for each label, with a red square in its upper left corner."""
    pdf = pikepdf.new()
    font = pikepdf.Dictionary(
        Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica
    )
    width, height = size
    for label in labels:
        page = pdf.add_blank_page(page_size=size)
        page.obj.Resources = pikepdf.Dictionary(Font=pikepdf.Dictionary(F=font))
        words = f"BT /F 40 Tf {width / 3} {height / 2} Td ({label}) Tj ET"
        page.obj.Contents = pdf.make_stream(f"{words} 1 0 0 rg 30 {height - 110} 80 80 re f".encode())
    pdf.save(out := io.BytesIO(), encryption=password and pikepdf.Encryption(user=password, owner=password))
    return out.getvalue()


def _poppler(program, pdf, *arguments):
    return subprocess.run([peer(program), *arguments], input=pdf, capture_output=True, check=True).stdout


def words(pdf):
    """Those of each page, from left to right and then downwards."""
    pages = _poppler("pdftotext", pdf, "-layout", "-", "-").decode().split("\f")[:-1]
    return [" ".join(page.split()) for page in pages]


def pictures(document, dpi=36):
    """The pages of a PDF, of PostScript, of either raster, or of our PCL."""
    if document.startswith(b"\x1b"):
        return _pcl_pages(document, dpi)
    if document.startswith((b"RaS2", b"UNIRAST")):
        document = _by_cups_filters(document)
    elif document.startswith(b"%!"):
        document = _poppler("ps2pdf", document, "-", "-")
    with tempfile.TemporaryDirectory() as folder:
        _poppler("pdftoppm", document, "-r", str(dpi), "-", f"{folder}/page")
        return [Image.open(io.BytesIO(path.read_bytes())) for path in sorted(Path(folder).iterdir())]


def _by_cups_filters(raster):
    program = peer(str(_FILTERS / "rastertopdf"))
    environment = os.environ | {"FINAL_CONTENT_TYPE": PDF}
    command = [program, "1", "user", "title", "1", ""]
    return subprocess.run(command, input=raster, env=environment, capture_output=True, check=True).stdout


def _pcl_pages(pcl, dpi):
    """On Letter or A4, whose logical page begins a quarter of an inch from the edge."""
    pages, rows, at, resolution, inches = [], [], 0, 75, (8.5, 11)
    while command := _PCL_COMMAND.search(pcl, at):
        at, (family, earlier, value, last) = command.end(), command.groups(b"")
        if paper := family == b"&l" and re.search(rb"(\d+)a", (earlier + value + last).lower()):
            inches = {b"2": (8.5, 11), b"26": (8.27, 11.69)}[paper[1]]
        elif family + last == b"*tR":
            resolution = int(value)
        elif family + last == b"*bY":
            rows += [b""] * int(value)
        elif family + last == b"*bW":
            rows.append(_unpacked(pcl[at : (at := at + int(value))]))
        elif command[0] == b"\f":
            page = Image.new("L", [round(side * resolution) for side in inches], 255)
            stride = max(map(len, rows), default=0) or 1
            bits = b"".join(row.ljust(stride, b"\0") for row in rows)
            page.paste(
                Image.frombytes("1", (stride * 8, len(rows)), bits, "raw", "1;I"), (resolution // 4, 0)
            )
            pages.append(page.resize([round(side * dpi) for side in inches], Image.BOX).convert("RGB"))
            rows = []
    return pages


def _unpacked(row):
    """PackBits."""
    out, stream = b"", io.BytesIO(row)
    while control := stream.read(1):
        count = int.from_bytes(control, signed=True)
        out += stream.read(count + 1) if count >= 0 else stream.read(1) * (1 - count) if count > -128 else b""
    return out


def likeness(one, other):
    """The correlation of their ink, wherever on the page it is: 1 for the same, near 0 for unrelated."""
    levels = []
    for picture in (one.convert("L"), other.convert("L")):
        ink = picture.crop(picture.point(lambda level: 255 * (level < 235)).getbbox())
        levels.append(np.asarray(ink.resize((48, 48), Image.BOX).filter(ImageFilter.GaussianBlur(1))).ravel())
    return np.corrcoef(*levels)[0, 1]


def corner(picture):
    """Which corner holds the square of `labelled`."""
    darkness = 255 - np.asarray(picture.convert("L"), dtype=int)
    down, across = (side // 4 for side in darkness.shape)
    corners = {
        "upper left": darkness[:down, :across],
        "upper right": darkness[:down, -across:],
        "lower left": darkness[-down:, :across],
        "lower right": darkness[-down:, -across:],
    }
    return max(corners, key=lambda name: corners[name].sum()) if any(map(np.any, corners.values())) else None


def is_coloured(picture):
    return np.ptp(np.asarray(picture.convert("RGB"), dtype=int), axis=2).max() > 40


def points(pdf):
    """The size of each page as it is shown."""
    info = _poppler("pdfinfo", pdf, "-l", "999", "-").decode()
    pages = re.findall(r"size: +([\d.]+) x ([\d.]+) pts.*\n.*rot: +(\d+)", info)
    return [(round(float(x)), round(float(y)))[:: -1 if int(turn) % 180 else 1] for x, y, turn in pages]
