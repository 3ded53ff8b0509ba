"""This module sets lines of any script in a proportional sans face, for drawing into another PDF.

    setter = LineSetter()
    line = setter.line("שלום, Łódź")
    content = f"BT /F1 12 Tf {right - 12 * line.width} 5 Td {setter.show(line)} ET"
    resources.Font.F1 = setter.font(pdf)  # once, after the last `show`

Lengths are ems: multiply them by the size of the type.
"""

import io
from collections.abc import Sequence
from typing import NamedTuple

import pikepdf

from ..page import Page
from ..writer import Writer
from . import paragraphs
from .clusters import NEEDS_LAYOUT, UNSEEN, extend, well_formed
from .paragraphs import BidiRow
from .shaping import Glyph, Shaper, visual_order
from .typeface import Typeface


class Line(NamedTuple):
    """A Line is shaped text, ready to be drawn from its left end."""

    glyphs: tuple[Glyph, ...]  # from left to right
    right_to_left: bool  # the direction of its paragraph

    @property
    def width(self) -> float:
        return sum(glyph.advance for glyph in self.glyphs) / 1000


class LineSetter:
    """A LineSetter shapes and measures lines, and makes one font for all that were shown."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._writer = Writer(self._file)
        self._shaper = Shaper(monospace=False)
        self._typeface = Typeface(self._writer, self._shaper)

    @property
    def missing(self) -> set[str]:
        """Return the characters that no font had. Each is drawn as a box."""
        return self._shaper.missing

    @property
    def warnings(self) -> list[str]:
        """Return a sentence for each thing that the installed fonts could not do, `missing` among them."""
        return self._typeface.warnings

    def line(self, text: str) -> Line:
        """Shape the text as one line. Line ends and tabs count as spaces. Those at its end are dropped."""
        return self._line(BidiRow(*_paragraph(text)))

    def wrap(self, text: str, width: float) -> list[Line]:
        """Shape one paragraph as lines no wider than `width`, unless a single character is."""
        clusters, levels, base = _paragraph(text)
        widths = [0.0] * len(clusters)
        runs = list(self._shaper.runs(clusters, levels))
        for run, end in zip(runs, [*(run.start for run in runs[1:]), len(clusters)], strict=False):
            widths[run.start : end] = _widths(
                clusters[run.start : end], run.glyphs[:: -1 if run.level % 2 else 1]
            )
        parts = paragraphs.fold(clusters, 1000 * width, widths)
        return [self._line(BidiRow(clusters[part], levels[part], base)) for part in parts]

    def show(self, line: Line) -> str:
        """Return the operator that draws the line in a text object, where `font` has been selected."""
        return f"{self._typeface.encode(line.glyphs)}Tj"

    def font(self, pdf: pikepdf.Pdf) -> pikepdf.Object:
        """Embed the font in `pdf` and return its dictionary. Call it once, after the last `show`."""
        self._typeface.embed()
        self._writer.add_page(Page(72, 72, 0, 0, 72, 72, False), self._typeface.resources, "")
        self._writer.finish()
        with pikepdf.open(self._file) as own:
            font = pdf.copy_foreign(own.pages[0].Resources.Font.Text)
            # A copied stream is read only when it is saved, and `own` is closed by then.
            for stream in (font.ToUnicode, font.DescendantFonts[0].FontDescriptor.FontFile2):
                stream.write(stream.read_raw_bytes(), filter=pikepdf.Name.FlateDecode)
        return font

    def _line(self, row: BidiRow) -> Line:
        runs = list(self._shaper.runs(row, row.levels))
        ordered = visual_order(runs, [run.level for run in runs])
        return Line(tuple(glyph for run in ordered for glyph in run.glyphs), bool(row.base))


def _paragraph(text: str) -> tuple[list[str], list[int], int]:
    """Return the text's clusters, their levels, and its own level."""
    text = " ".join(well_formed(text).replace("\t", " ").splitlines())
    for_layout = bool(NEEDS_LAYOUT.search(text))
    clusters = extend([], text, set(), for_layout=for_layout)
    base, levels = paragraphs.resolve(clusters) if for_layout else (0, [0] * len(clusters))
    return clusters, levels, base


def _widths(clusters: list[str], glyphs: Sequence[Glyph]) -> list[float]:
    """Return the width of each cluster, given their glyphs in logical order."""
    shares = iter([glyph.advance / len(glyph.text) for glyph in glyphs for _ in glyph.text])
    return [sum(next(shares, 0) for each in cluster if each not in UNSEEN) for cluster in clusters]
