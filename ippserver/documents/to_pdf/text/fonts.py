"""A character's outline comes from the font that is shipped, or else from one that is installed."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from fontTools.pens.boundsPen import BoundsPen
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.ttLib import TTFont

SHIPPED = Path(__file__).with_name("font") / "DejaVuSansMono.ttf"

_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
_STYLES = ("bold", "italic", "oblique", "light", "thin", "black", "medium", "condensed")
_NOT_EMBEDDABLE = 0x0302  # in fsType: a restricted licence, no subsets, or only bitmaps

logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on every oddity of every font


class Outline(NamedTuple):
    """An Outline is the shape of one glyph, in its font's units, of which `em` make an em."""

    drawing: DecomposingRecordingPen
    bounds: tuple[float, float, float, float] | None  # None for a space
    advance: float
    em: int


class Fonts(ExitStack):
    """This finds outlines. It opens installed fonts one by one, and only until a character is found."""

    def __init__(self) -> None:
        super().__init__()
        self._unread = _font_files()
        self._coverage: dict[Path, int] = {}  # a bit for each code point: there may be thousands of fonts
        self._open: dict[Path, TTFont] = {}

    def outline(self, character: str) -> Outline | None:
        for path in self._fonts_with(ord(character)):
            try:
                return self._draw(path, ord(character))
            except Exception:  # fontTools has no one error for a damaged font
                self._coverage[path] = 0
        return None

    def _fonts_with(self, code: int) -> Iterator[Path]:
        bit = 1 << code
        yield from (path for path, covered in self._coverage.items() if covered & bit)
        for path in self._unread:
            self._coverage[path] = _coverage(path)
            if self._coverage[path] & bit:
                yield path

    def _draw(self, path: Path, code: int) -> Outline:
        if path not in self._open:
            self._open[path] = TTFont(self.enter_context(path.open("rb")), fontNumber=0, lazy=True)
        font = self._open[path]
        glyphs = font.getGlyphSet()
        glyph = glyphs[font.getBestCmap()[code]]
        drawing, measure = DecomposingRecordingPen(glyphs), BoundsPen(None)
        glyph.draw(drawing)
        drawing.replay(measure)
        return Outline(drawing, measure.bounds, glyph.width, font["head"].unitsPerEm)


def folders() -> list[Path]:
    """Return the font folders of the XDG Base Directory Specification, and those of macOS."""
    own = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    names = [f"{base}/fonts" for base in (own, *shared.split(":")) if base]
    names += ["~/.fonts", "~/Library/Fonts", "/Library/Fonts", "/System/Library/Fonts"]
    return [Path(os.path.expanduser(name)) for name in names]


def _font_files() -> Iterator[Path]:
    yield SHIPPED
    installed = [
        Path(parent, name)
        for folder in folders()
        for parent, _, names in os.walk(folder)
        for name in names
        if name.lower().endswith(_SUFFIXES)
    ]
    yield from sorted(installed, key=_preference)


def _preference(path: Path) -> tuple[bool, bool, bool, str]:
    name = path.stem.lower()
    return any(style in name for style in _STYLES), "mono" not in name, "sans" not in name, name


def _coverage(path: Path) -> int:
    """Return a bit for each code point that the font has, or 0 if it cannot be embedded."""
    bits = bytearray(0x110000 // 8)
    try:
        with path.open("rb") as file:
            font = TTFont(file, fontNumber=0, lazy=True)
            has_outlines = any(table in font for table in ("glyf", "CFF ", "CFF2"))
            # A colour font's outlines are empty, or only one of its layers.
            if not has_outlines or any(table in font for table in ("COLR", "CBDT", "sbix")):
                return 0
            if "OS/2" in font and font["OS/2"].fsType & _NOT_EMBEDDABLE:
                return 0
            # Without this, all the glyphs' names would be read.
            font.setGlyphOrder([str(number) for number in range(font["maxp"].numGlyphs)])
            for code in font.getBestCmap() or ():
                bits[code >> 3] |= 1 << (code & 7)
    except Exception:  # a damaged or unreadable font must not keep text from printing
        return 0
    return int.from_bytes(bits, "little")
