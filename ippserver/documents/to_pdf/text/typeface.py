"""A PDF of text has one font, made of just the glyphs that it uses.

Each cluster gets a glyph of its own, drawn from whichever fonts have its characters and fitted to its
cells. So columns line up whatever the source, and a reader can extract the text, even that behind a box.
"""

import hashlib
import io
import unicodedata
from typing import Any

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen

from ..writer import Writer
from .fonts import Fonts, Outline
from .lines import Row, cells

_EM, _CELL, _ASCENT, _DESCENT = 2048, 1233, 1901, -483  # those of the shipped font
_GAP = 70  # between a letter and its accent
_ABOVE = 230  # a canonical combining class
_MOST_GLYPHS = 0xFFFF

ADVANCE = 0.602  # of a cell, in ems
ASCENT = _ASCENT / _EM


class Typeface:
    """A Typeface gives a code to each cluster that is set, and then embeds a font that has them all."""

    def __init__(self, writer: Writer) -> None:
        self.missing: set[str] = set()
        self._writer = writer
        self._number = writer.reserve()
        self._codes = {"\ufffd\0": "0000"}  # by cluster, in the order of the glyphs; no text has the first
        self.resources = f"/Font<</Text {self._number} 0 R>>"

    @property
    def characters(self) -> set[str]:
        return set("".join(self._codes)) - {"\0"}

    def encode(self, row: Row) -> str:
        """Return the row as a PDF string. It is hexadecimal, so no text can be taken for an operator."""
        try:
            return f"<{''.join(map(self._codes.__getitem__, row))}>"
        except KeyError:
            return f"<{''.join(map(self._code, row))}>"

    def embed(self) -> None:
        """Write the font into the PDF. Call it once, after the last `encode`."""
        clusters = ["\ufffd", *list(self._codes)[1:]]
        digest = hashlib.sha256("".join(clusters).encode()).digest()
        name = "".join(chr(ord("A") + octet % 26) for octet in digest[:6]) + "+Text"  # marks a subset
        writer, program = self._writer, self._program(clusters, name)
        descriptor = writer.add(
            f"<</Type/FontDescriptor/FontName/{name}/Flags 4/FontBBox[-100 -400 1300 1300]/ItalicAngle 0"
            f"/Ascent 928/Descent -236/CapHeight 729/StemV 80"
            f"/FontFile2 {writer.add_deflated(program, f'/Length1 {len(program)}')} 0 R>>"
        )
        widths = " ".join(str(round(1000 * ADVANCE) * cells(cluster)) for cluster in clusters)
        glyphs = writer.add(
            f"<</Type/Font/Subtype/CIDFontType2/BaseFont/{name}/FontDescriptor {descriptor} 0 R"
            "/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
            f"/CIDToGIDMap/Identity/W[0[{widths}]]>>"
        )
        writer.add(
            f"<</Type/Font/Subtype/Type0/BaseFont/{name}/Encoding/Identity-H/DescendantFonts[{glyphs} 0 R]"
            f"/ToUnicode {writer.add_deflated(_to_unicode(clusters))} 0 R>>",
            self._number,
        )

    def _code(self, cluster: str) -> str:
        if cluster not in self._codes and len(self._codes) == _MOST_GLYPHS:
            self.missing.add(cluster[0])
            return "0000"
        return self._codes.setdefault(cluster, f"{len(self._codes):04x}")

    def _program(self, clusters: list[str], name: str) -> bytes:
        """Build a TrueType font with a glyph for each cluster."""
        names = [".notdef", *(f"g{number}" for number in range(1, len(clusters)))]
        with Fonts() as fonts:
            glyphs = [_box(_CELL), *(self._glyph(cluster, fonts) for cluster in clusters[1:])]
        builder = FontBuilder(_EM)
        builder.setupGlyphOrder(names)
        builder.setupCharacterMap({})
        builder.setupGlyf(dict(zip(names, glyphs, strict=True)))
        metrics = [(_CELL * cells(each), glyph.xMin) for each, glyph in zip(clusters, glyphs, strict=True)]
        builder.setupHorizontalMetrics(dict(zip(names, metrics, strict=True)))
        builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
        builder.setupNameTable({"familyName": "Text", "styleName": "Regular", "psName": name})
        builder.setupPost(keepGlyphNames=False)
        builder.updateHead(created=0, modified=0)  # the same text gives the same file
        builder.save(program := io.BytesIO())
        return program.getvalue()

    def _glyph(self, cluster: str, fonts: Fonts) -> Any:
        width, pen = _CELL * cells(cluster), TTGlyphPen(None)
        outlines = [fonts.outline(" " if each.isspace() else each) for each in cluster]
        if lacking := {each for each, outline in zip(cluster, outlines, strict=True) if not outline}:
            self.missing |= lacking
            return _box(width)
        top = 0.0
        for character, outline in zip(cluster, outlines, strict=True):
            if not outline or not outline.bounds:
                continue
            left, bottom, right, height = outline.bounds
            scale, rise = _EM / outline.em, 0.0
            if outline is outlines[0] and outline.advance:
                scale = min(scale, width / outline.advance)
                middle = outline.advance / 2
            else:
                middle = (left + right) / 2
                if unicodedata.combining(character) == _ABOVE:
                    rise = max(0, top + _GAP - bottom * scale)
            _draw(outline, pen, scale, width / 2 - middle * scale, rise)
            top = max(top, height * scale + rise)
        return pen.glyph()


def _draw(outline: Outline, pen: Any, scale: float, x: float, y: float) -> None:
    outline.drawing.replay(TransformPen(Cu2QuPen(pen, max_err=1), (scale, 0, 0, scale, x, y)))


def _box(width: int) -> Any:
    """Draw the empty box that stands for a character which no font has."""
    pen = TTGlyphPen(None)
    for inset, direction in ((0, 1), (110, -1)):
        left, bottom, right, top = 130 + inset, inset, width - 130 - inset, 1490 - inset
        first, *others = [(left, bottom), (left, top), (right, top), (right, bottom)][::direction]
        pen.moveTo(first)
        for corner in others:
            pen.lineTo(corner)
        pen.closePath()
    return pen.glyph()


def _to_unicode(clusters: list[str]) -> bytes:
    """Return the map from codes to text (ISO 32000-1, 9.10.3). A section holds at most 100 entries."""
    entries = [f"<{code:04x}> <{each.encode('utf-16-be').hex()}>" for code, each in enumerate(clusters)]
    lines = [
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
        "/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def",
        "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
        "1 begincodespacerange <0000> <ffff> endcodespacerange",
    ]
    for start in range(0, len(entries), 100):
        section = entries[start : start + 100]
        lines += [f"{len(section)} beginbfchar", *section, "endbfchar"]
    lines.append("endcmap CMapName currentdict /CMap defineresource pop end end")
    return "\n".join(lines).encode()
