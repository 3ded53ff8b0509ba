"""Small PDFs whose pages can be told apart, and Poppler's view of a result."""

import io
import subprocess

import numpy
import pikepdf
from pikepdf import Dictionary, Name
from PIL import Image

from ippserver.documents.layout.pipeline import convert
from ippserver.documents.tasks import Allowance, Conversion, Layout, Paper, Source, TargetFormat
from tests.support.environment import peer

ALLOWANCE = Allowance(seconds=60, memory=1 << 30, pages=500, pixels=50_000_000, octets=1 << 28)
PAPER = Paper("custom_card_2x3in", 5080, 7620)  # 144 by 216 points
BORDERED = Paper("custom_card_2x3in", 5080, 7620, (635, 635, 635, 635))  # margins of 18 points
FONT = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}


def document(labels, size=(144, 216), **entries):
    """Each page is blue, with its label, and a red square of 20 points at the top left."""
    pdf = pikepdf.new()
    width, height = size
    for label in labels:
        page = pdf.add_blank_page(page_size=size)
        page.Resources = Dictionary(Font=Dictionary(F=Dictionary(FONT)))
        page.Contents = pdf.make_stream(
            f"0 0 1 rg 0 0 {width} {height} re f 1 0 0 rg 0 {height - 20} 20 20 re f "
            f"0 g BT /F 12 Tf 30 40 Td ({label}) Tj ET".encode()
        )
        for key, value in entries.items():
            page[f"/{key}"] = value
    return pdf


def saved(pdf, **options):
    pdf.save(out := io.BytesIO(), **options)
    return out.getvalue()


class Bench:
    """Converts in this process."""

    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "result"

    def convert(
        self, *documents, format="application/pdf", password=None, target=None, paper=PAPER, **layout
    ):
        sources = tuple(Source(format, at + 1, password=password) for at in range(len(documents)))
        files = [io.BytesIO(one if isinstance(one, bytes) else saved(one)) for one in documents]
        with self.path.open("w+b") as out:
            return convert(
                Conversion(sources, Layout(paper, **layout), target or TargetFormat()), files, out, ALLOWANCE
            )

    def text(self):
        said = subprocess.run([peer("pdftotext"), "-layout", self.path, "-"], capture_output=True, check=True)
        return [page.split() for page in said.stdout.decode().split("\f")[:-1]]

    def pixels(self, page=1):
        command = [peer("pdftoppm"), "-r", "72", "-cropbox", "-f", str(page), "-l", str(page), self.path]
        with Image.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout)) as image:
            return numpy.asarray(image).astype(int)

    def extent(self, colour, page=1):
        """Left, top, right and bottom."""
        rows, columns = numpy.nonzero(abs(self.pixels(page) - colour).max(axis=2) < 60)
        return (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1) if len(rows) else None

    def size(self, page=1):
        return self.pixels(page).shape[1::-1]
