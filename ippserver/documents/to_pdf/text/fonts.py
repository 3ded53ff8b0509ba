"""This module chooses a font for some characters, among the one that is shipped and those installed."""

import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import uharfbuzz as hb

SHIPPED = Path(__file__).with_name("font") / "DejaVuSansMono.ttf"

_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
_STYLES = ("bold", "italic", "oblique", "light", "thin", "black", "medium", "condensed", "narrow")
# The first three have the widths of Helvetica, for which most forms are made.
_SANS = ("liberationsans-regular", "arimo-regular", "nimbussans-regular", "notosans-regular", "dejavusans")
_NOT_EMBEDDABLE = 0x0302  # in fsType: a restricted licence, no subsets, or only bitmaps
# HarfBuzz sets these without a glyph: joiners, fillers, and Mongolian's variation selectors.
_NEEDS_NO_GLYPH = re.compile(r"[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200c\u200d\u3164\uffa0]")


class Script(NamedTuple):
    """A Script is a complex script's name, and the tags under which a font keeps its rules for it."""

    name: str
    tags: frozenset[str]


class Font:
    """A Font is a font file. It is kept open only once it is used, as there may be thousands."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem.lower()

    @cached_property
    def harfbuzz(self) -> Any:
        return hb.Font(self._face())

    def has(self, characters: str) -> bool:
        """Tell whether the font can draw them all. In a damaged one, letters may have lost their outlines."""
        codes = self._contents[0]
        for each in characters:
            if ord(each) not in codes:
                return False
        return all(map(self._has_ink, filter(str.isalnum, characters)))

    def shapes(self, script: Script) -> bool:
        """Tell whether the font has rules for the script."""
        return not script.tags.isdisjoint(self._contents[1])

    def _has_ink(self, character: str) -> bool:
        extents = self.harfbuzz.get_glyph_extents(self.harfbuzz.get_nominal_glyph(ord(character)) or 0)
        return bool(extents and extents.width)

    def _face(self) -> Any:
        return hb.Face(hb.Blob.from_file_path(self.path))

    @cached_property
    def _contents(self) -> tuple[Any, set[str]]:
        """Return the font's code points and script tags, or none if it cannot be embedded."""
        try:
            face = self._face()
            tables = set(face.table_tags)
            rights = int.from_bytes(face.reference_table("OS/2").data[8:10]) if "OS/2" in tables else 0
            # A colour font's outlines are empty, or only one of its layers.
            has_outlines = tables & {"glyf", "CFF ", "CFF2"} and not tables & {"COLR", "CBDT", "sbix"}
            if has_outlines and not rights & _NOT_EMBEDDABLE:
                return face.unicodes, {
                    *face.get_table_script_tags("GSUB"),
                    *face.get_table_script_tags("GPOS"),
                }
        except (
            hb.HarfBuzzError,
            ValueError,
        ):  # an unreadable or damaged font must not keep text from printing
            pass
        return (), set()


class Fonts:
    """This chooses fonts. It reads installed ones one by one, and only until one will do."""

    def __init__(self, *, monospace: bool) -> None:
        self._monospace = monospace
        self._shipped = Font(SHIPPED)
        self._lacking: set[str] = set()  # characters for which every font was asked in vain
        self._orders: dict[Script | None, list[Font]] = {}

    def choose(self, text: str, script: Script | None = None) -> Font | None:
        """Return the best font that has all of the text. One with rules for its script comes first."""
        characters, without_rules = _NEEDS_NO_GLYPH.sub("", text), None
        if not self._lacking.isdisjoint(characters):
            return None
        for font in self._in_order(script):
            if font.has(characters):
                if not script or font.shapes(script):
                    return font
                without_rules = without_rules or font
        if not without_rules and len(characters) == 1:
            self._lacking.add(characters)
        return without_rules

    def _in_order(self, script: Script | None) -> Iterator[Font]:
        if self._monospace and not script:
            yield self._shipped  # most texts need no other, and no folder is read
        if script not in self._orders:
            fonts = [self._shipped, *self._installed]
            self._orders[script] = sorted(fonts, key=lambda font: self._rank(font.name, script))
        yield from self._orders[script]

    def _rank(self, name: str, script: Script | None) -> tuple[int | str, ...]:
        """Return a key by which a better font sorts first. It goes by the file's name, to read no file."""
        styled = any(style in name for style in _STYLES)
        if script:
            return (
                styled,
                script.name.lower().replace(" ", "") not in name,
                "sans" not in name,
                "mono" in name,
                name,
            )
        if self._monospace:
            return styled, "mono" not in name, "sans" not in name, name
        return styled, (*_SANS, name).index(name), "sans" not in name, "mono" in name, name

    @cached_property
    def _installed(self) -> list[Font]:
        return [
            Font(Path(parent, name))
            for folder in folders()
            for parent, _, names in os.walk(folder)
            for name in names
            if name.lower().endswith(_SUFFIXES)
        ]


def folders() -> list[Path]:
    """Return the font folders of the XDG Base Directory Specification, and those of macOS."""
    own = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    names = [f"{base}/fonts" for base in (own, *shared.split(":")) if base]
    names += ["~/.fonts", "~/Library/Fonts", "/Library/Fonts", "/System/Library/Fonts"]
    return [Path(os.path.expanduser(name)) for name in names]
