"""Converts a document, and has Poppler say what came out."""

import html
import io
import re
import subprocess

import pikepdf
from msgspec.structs import replace
from PIL import Image

from ippserver.documents import to_pdf
from ippserver.documents.tasks import Allowance, Layout, Paper, Source
from tests.support.environment import peer

ALLOWANCE = Allowance(seconds=30, memory=1 << 30, pages=1000, pixels=50_000_000, octets=1 << 30)
A4 = Paper("iso_a4_210x297mm", 21000, 29700)
CARD = Paper("custom_card_1x2in", 2540, 5080)  # 72 by 144 points

_WORD = r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>'


class Result:
    def __init__(self, pdf, warnings=()):
        self.pdf, self.warnings = pdf, warnings
        with pikepdf.open(io.BytesIO(pdf), attempt_recovery=False) as opened:
            assert opened.get_warnings() == []
            self.count = len(opened.pages)

    def poppler(self, program, *arguments):
        done = subprocess.run([peer(program), *arguments], input=self.pdf, capture_output=True, check=True)
        assert done.stderr == b""
        return done.stdout

    def pages(self):
        """The lines of each page, with spacing reduced."""
        text = self.poppler("pdftotext", "-layout", "-", "-").decode()
        return [
            [" ".join(line.split()) for line in page.splitlines() if line.strip()]
            for page in text.split("\f")[:-1]
        ]

    def words(self):
        """The words of the first page, each with its left, top, right and bottom in points."""
        found = re.findall(_WORD, self.poppler("pdftotext", "-bbox", "-l", "1", "-", "-").decode())
        return [(html.unescape(text), *map(float, box)) for *box, text in found]

    def picture(self, resolution=72):
        ppm = self.poppler("pdftoppm", "-r", str(resolution), "-l", "1", "-")
        return Image.open(io.BytesIO(ppm)).convert("RGB")

    def ink(self, resolution=72):
        """The box around what is not white."""
        return self.picture(resolution).convert("L").point(lambda level: 255 * (level < 200)).getbbox()


def convert(data, format, paper=A4, *, charset=None, language=None, limits=None, **layout):
    out = io.BytesIO()
    warnings = to_pdf.to_pdf(
        io.BytesIO(data),
        out,
        Source(format, charset=charset, language=language),
        Layout(paper, **layout),
        replace(ALLOWANCE, **limits or {}),
    )
    return Result(out.getvalue(), warnings)


def count(data, format, paper=A4, **layout):
    return to_pdf.count_pages(io.BytesIO(data), Source(format), Layout(paper, **layout), ALLOWANCE)
