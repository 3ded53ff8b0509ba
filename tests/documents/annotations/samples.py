"""Small pages with annotations, written as PDF writes them, and Poppler's view of them."""

import io
import subprocess
import warnings

import numpy
import pikepdf
from pikepdf import Dictionary, Object
from PIL import Image

from ippserver.documents import annotations
from tests.support.environment import peer

WIDTH, HEIGHT = 160, 80
HELVETICA = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>"
FORM = f"/DA(/Helv 12 Tf 0 g)/DR<</Font<</Helv{HELVETICA}>>>>"
STALE = f"{FORM}/NeedAppearances true"
TEXT = "/Subtype/Widget/FT/Tx/T(name)"
LINE = "/Rect[10 30 150 50]"
FRAME = "/MK<</BC[0 0 1]/BG[1 1 .7]>>/BS<</W 1>>"
BOX = "/Subtype/Widget/FT/Btn/T(box)/Rect[60 20 100 60]/DA(/ZaDb 0 Tf 0 g)"
CHOICE = "/Subtype/Widget/FT/Ch/T(land)/Opt[[(at)(Austria)][(be)(Belgium)][(cz)(Czechia)]]"
QUAD = "/QuadPoints[20 55 140 55 20 30 140 30]"
ARROW = "/Subtype/Line/L[20 25 140 55]/C[1 0 0]/IC[0 1 0]/BS<</W 2>>"
ENDINGS = "Square Circle Diamond OpenArrow ClosedArrow Butt ROpenArrow RClosedArrow Slash"

AS_POPPLER = {
    "line": "/Subtype/Line/L[20 20 140 60]/BS<</W 3>>",
    **{f"line {name}": f"{ARROW}/LE[/{name}/{name}]" for name in ENDINGS.split()},
    "leader lines": "/Subtype/Line/L[20 20 140 20]/LL 25/LLE 8/Cap true/Contents(12 cm)",
    "caption on top": "/Subtype/Line/L[20 20 140 50]/Cap true/CP/Top/CO[10 4]/Contents(12 cm)",
    "square": "/Subtype/Square/C[1 0 0]/IC[0 0 1]/BS<</W 4>>",
    "dashed square": "/Subtype/Square/C[0 0 0 1]/BS<</W 2/S/D/D[8 4]>>",
    "translucent circle": "/Subtype/Circle/C[1 0 0]/IC[0 0 1]/CA .5/Border[0 0 6]",
    "polygon": "/Subtype/Polygon/Vertices[20 20 140 25 80 65]/C[0 .5 0]/IC[.8]/BS<</W 2>>",
    "polyline": "/Subtype/PolyLine/Vertices[20 20 70 60 140 25]/LE[/Circle/ClosedArrow]/BS<</W 2>>",
    "ink": "/Subtype/Ink/InkList[[20 20 50 60 80 20][90 20 140 60]]/C[0 0 1]/BS<</W 2>>",
    "highlight": f"/Subtype/Highlight{QUAD}/C[1 1 0]",
    "underline": f"/Subtype/Underline{QUAD}/C[1 0 0]",
    "squiggly": f"/Subtype/Squiggly{QUAD}/C[1 0 0]",
    "strike-out": f"/Subtype/StrikeOut{QUAD}/C[1 0 0]",
    "free text": "/Subtype/FreeText/DA(/Helv 14 Tf 1 0 0 rg)/C[1 1 .7]/Contents(Please check this figure)",
    "link": "/Subtype/Link/Border[0 0 2]/C[0 0 1]",
    "underlined link": "/Subtype/Link/BS<</W 2/S/U>>",
    "text": f"{TEXT}{LINE}{FRAME}/V(Ann M\\374ller)",
    "centred": f"{TEXT}{LINE}/Q 1/V(Ann)/DA(/Helv 16 Tf 1 0 0 rg)",
    "right": f"{TEXT}{LINE}/Q 2/V(1,234.50)",
    "automatic size": f"{TEXT}{LINE}/V(Ann)/DA(/Helv 0 Tf)",
    "automatic size, long": f"{TEXT}{LINE}/V(A name that is much too long)/DA(/Helv 0 Tf)",
    "lines": f"{TEXT}{FRAME}/Ff 4096/V(Ann Smith\\r12 High Street\\r\\nLondon)",
    "wrapped": f"{TEXT}/Ff 4096/V(Please leave the parcel with the neighbour at number 12)",
    "wrapped, automatic": f"{TEXT}/Ff 4096/DA(/Helv 0 Tf)/V(Please leave the parcel with the neighbour)",
    "comb": f"{TEXT}{LINE}{FRAME}/Ff 16777216/MaxLen 8/V(12345)",
    "password": f"{TEXT}{LINE}/Ff 8192/V(secret)/DA(/Helv 20 Tf)",
    "turned left": f"{TEXT}/Rect[60 5 85 75]/MK<</R 90>>/V(Ann)",
    "turned right": f"{TEXT}/Rect[60 5 85 75]/MK<</R 270>>/V(Ann)",
    "bevelled": f"{TEXT}{LINE}/MK<</BC[1 0 0]>>/BS<</W 3/S/B>>/V(Ann)",
    "inset": f"{TEXT}{LINE}/MK<</BC[1 0 0]>>/BS<</W 3/S/I>>/V(Ann)",
    "tick": f"{BOX}/AS/Yes/V/Yes",
    "cross": f"{BOX}/AS/Yes/V/Yes/MK<</CA(8)/BC[0]>>/BS<</W 1>>",
    "no tick": f"{BOX}/AS/Off/V/Off{FRAME}",
    "radio": f"{BOX}/Ff 32768/AS/a/V/a/MK<</BC[0]>>/BS<</W 2>>",
    "push button": f"/Subtype/Widget/FT/Btn/T(b)/Ff 65536{LINE}/MK<</CA(Send)/BG[.8]>>",
    "combo box": f"{CHOICE}{LINE}/Ff 131072/V(be)",
    "list box": f"{CHOICE}{FRAME}/Ff 2097152/V[(at)(cz)]",
}


def unicode(text):
    return f"<feff{text.encode('utf-16-be').hex()}>"


def parsed(entries):
    return Object.parse(f"<<{entries}>>".encode("latin-1"))


def page_with(*entries, form=FORM, content="", pdf=None):
    """Adds a page to `pdf`, or makes one. By default an annotation is printed, and fills the page."""
    pdf = pdf or pikepdf.new()
    page = pdf.add_blank_page(page_size=(WIDTH, HEIGHT))
    page.Contents = pdf.make_stream(content.encode())
    page.Resources = parsed(f"/Font<</Helv{HELVETICA}>>")
    usual = parsed("/Type/Annot/F 4/Rect[10 10 150 70]")
    page.Annots = [pdf.make_indirect(Dictionary({**usual, **parsed(one)})) for one in entries]
    if form is not None:
        if "/AcroForm" not in pdf.Root:
            pdf.Root.AcroForm = parsed(f"{form}/Fields[]")
        pdf.Root.AcroForm.Fields.extend(one for one in page.Annots if "/FT" in one)
    return pdf


def saved(pdf):
    with warnings.catch_warnings(action="ignore"):  # pikepdf remarks on widgets that no form lists
        pdf.save(out := io.BytesIO())
    return out.getvalue()


def first(pdf):
    return pdf.pages[0].Annots[0]


def appearance(pdf, content, entries=f"/BBox[0 0 140 60]/Resources<</Font<</Helv{HELVETICA}>>>>"):
    return pdf.make_stream(content.encode("latin-1"), parsed(f"/Subtype/Form{entries}"))


def flattened(pdf):
    """Returns the PDF's bytes after flattening, and the warnings."""
    with pikepdf.open(io.BytesIO(saved(pdf))) as copy:
        said = annotations.flatten(copy, range(len(copy.pages)))
        assert not any("/Annots" in page.obj for page in copy.pages)
        return saved(copy), said


def pictures(data, dots=72):
    """Poppler's picture of each page."""
    drawn = subprocess.run(
        [peer("pdftoppm"), "-r", str(dots), "-"], input=data, capture_output=True, check=True
    )
    pages, rest = [], drawn.stdout
    while rest:
        with Image.open(io.BytesIO(rest)) as image:
            pages.append(numpy.asarray(image).astype(int))
        rest = rest[rest.index(b"255\n", rest.index(b"\n", 3)) + 4 + pages[-1].size :]
    return pages


def picture(pdf):
    data, warnings = flattened(pdf)
    assert warnings == ()
    return pictures(data)[0]


def lines_of(data):
    said = subprocess.run(
        [peer("pdftotext"), "-layout", "-", "-"], input=data, capture_output=True, check=True
    )
    return [" ".join(line.split()) for line in said.stdout.decode().splitlines() if line.strip()]


def printed(pdf):
    """The lines of text after flattening, which must give no warning."""
    data, warnings = flattened(pdf)
    assert warnings == ()
    return lines_of(data)


def extent(pixels):
    """Left, bottom, right and top of the marks, as PDF counts them."""
    rows, columns = numpy.nonzero(pixels.min(axis=2) < 200)
    height = len(pixels)
    return (
        (columns.min(), height - rows.max() - 1, columns.max() + 1, height - rows.min())
        if len(rows)
        else None
    )
