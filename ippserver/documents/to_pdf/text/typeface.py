"""A PDF of text has one font, made of just the glyphs that it uses.

Each shaped cluster gets a glyph of its own, drawn from whichever font shaped it. So columns line up whatever
the source, and a reader can extract the text, even that of a conjunct or behind a box.
"""

import hashlib
import io
from collections.abc import Iterable, Sequence
from typing import Any

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen

from ..writer import Writer
from .clusters import code_points
from .shaping import CELL, Glyph, Shaper

_EM, _ASCENT, _DESCENT = 2048, 1901, -483  # those of the shipped font
_UNIT = _EM / 1000
_MOST_GLYPHS = 0xFFFF

ADVANCE = CELL / 1000  # of a cell, in ems
ASCENT = _ASCENT / _EM


class Typeface:
    """A Typeface gives a code to each glyph that is set, and then embeds a font that has them all."""

    def __init__(self, writer: Writer, shaper: Shaper) -> None:
        self.shaper = shaper
        self._writer = writer
        self._number = writer.reserve()
        self._codes = {Glyph("\ufffd", CELL, None): "0000"}  # in the order of the glyphs
        self._cells: dict[str, str] = {}  # codes by cluster: a short cut for plain rows
        self.resources = f"/Font<</Text {self._number} 0 R>>"
        self._overflowed = False  # a font has room for only so many glyphs

    @property
    def warnings(self) -> list[str]:
        """Return a sentence for each way in which the text is not drawn as it should be."""
        missing = self.shaper.missing
        lacking = f"No installed font has {code_points(missing)}. A box is printed in the place of each."
        crowded = f"The text has more than {_MOST_GLYPHS:,} different glyphs. The rest are printed as boxes."
        unshaped = [
            f"No installed font can shape {script}, so its letters are not joined or placed rightly."
            for script in sorted(self.shaper.unshaped)
        ]
        return [*[lacking] * bool(missing), *[crowded] * self._overflowed, *unshaped]

    def encode(self, glyphs: Iterable[Glyph]) -> str:
        """Return the glyphs as a PDF string. It is hexadecimal, so no text can be taken for an operator."""
        return f"<{''.join(map(self._code, glyphs))}>"

    def encode_cells(self, clusters: Sequence[str]) -> str:
        """Return as a PDF string clusters that each fill their cells, from left to right."""
        try:
            return f"<{''.join(map(self._cells.__getitem__, clusters))}>"
        except KeyError:
            return f"<{''.join(map(self._cell_code, clusters))}>"

    def embed(self) -> None:
        """Write the font into the PDF. Call it once, after the last `encode`."""
        glyphs = list(self._codes)
        texts = [glyph.text for glyph in glyphs]
        outlines = list(map(_outline, glyphs))
        digest = hashlib.sha256("".join(texts).encode())
        for outline in outlines:
            digest.update(outline.coordinates.array)
        name = (
            "".join(chr(ord("A") + octet % 26) for octet in digest.digest()[:6]) + "+Text"
        )  # marks a subset
        writer, (program, bounds) = self._writer, _program(glyphs, outlines, name)
        descriptor = writer.add(
            f"<</Type/FontDescriptor/FontName/{name}/Flags 4/FontBBox[{bounds}]/ItalicAngle 0"
            f"/Ascent 928/Descent -236/CapHeight 729/StemV 80"
            f"/FontFile2 {writer.add_deflated(program, f'/Length1 {len(program)}')} 0 R>>"
        )
        widths = " ".join(str(glyph.advance) for glyph in glyphs)
        descendant = writer.add(
            f"<</Type/Font/Subtype/CIDFontType2/BaseFont/{name}/FontDescriptor {descriptor} 0 R"
            "/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
            f"/CIDToGIDMap/Identity/W[0[{widths}]]>>"
        )
        writer.add(
            f"<</Type/Font/Subtype/Type0/BaseFont/{name}/Encoding/Identity-H"
            f"/DescendantFonts[{descendant} 0 R]/ToUnicode {writer.add_deflated(_to_unicode(texts))} 0 R>>",
            self._number,
        )

    def _cell_code(self, cluster: str) -> str:
        code = self._cells.get(cluster) or self._code(self.shaper.cell(cluster, False))
        if not self._overflowed:
            self._cells[cluster] = code
        return code

    def _code(self, glyph: Glyph) -> str:
        if code := self._codes.get(glyph):
            return code
        if len(self._codes) == _MOST_GLYPHS:
            self._overflowed = True
            return "0000"
        return self._codes.setdefault(glyph, f"{len(self._codes):04x}")


def _program(glyphs: list[Glyph], outlines: list[Any], name: str) -> tuple[bytes, str]:
    """Build a TrueType font of the glyphs. Return it, and the box around all of them."""
    names = [".notdef", *(f"g{number}" for number in range(1, len(glyphs)))]
    builder = FontBuilder(_EM)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({})
    builder.setupGlyf(dict(zip(names, outlines, strict=True)))
    advances = [max(0, round(glyph.advance * _UNIT)) for glyph in glyphs]
    metrics = zip(advances, (outline.xMin for outline in outlines), strict=True)
    builder.setupHorizontalMetrics(dict(zip(names, metrics, strict=True)))
    builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
    builder.setupNameTable({"familyName": "Text", "styleName": "Regular", "psName": name})
    builder.setupPost(keepGlyphNames=False)
    builder.updateHead(created=0, modified=0)  # the same text gives the same file
    builder.save(program := io.BytesIO())
    head = builder.font["head"]
    edges = (head.xMin, head.yMin, head.xMax, head.yMax)
    return program.getvalue(), " ".join(str(round(edge / _UNIT)) for edge in edges)


def _outline(glyph: Glyph) -> Any:
    if glyph.parts is None:
        return _box(round(glyph.advance * _UNIT))
    pen = TTGlyphPen(None)
    across, up = _UNIT, _UNIT * glyph.height
    for font, number, x, y, scale in glyph.parts:
        matrix = (scale * across, 0, 0, scale * up, x * across, y * up)
        font.harfbuzz.draw_glyph_with_pen(number, TransformPen(Cu2QuPen(pen, max_err=1), matrix))
    return pen.glyph(dropImpliedOnCurves=True)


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


def _to_unicode(texts: list[str]) -> bytes:
    """Return the map from codes to text (ISO 32000-1, 9.10.3). A section holds 100 entries, of 512 octets."""
    entries = [f"<{code:04x}> <{each[:128].encode('utf-16-be').hex()}>" for code, each in enumerate(texts)]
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
