"""This module turns clusters into glyphs with HarfBuzz, and puts them in the order in which they are seen.

A row is cut into runs of one direction and script, which end at blanks. One font shapes a whole run.
Lengths are thousandths of an em.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple, TypeVar

import uharfbuzz as hb

from .clusters import BLANKS, COMPLEX_SCRIPT, UNSEEN, cells
from .fonts import Font, Fonts, Script

CELL = 602  # the advance of the shipped font

_X_HEIGHT, _GAP = 500, 35  # of a small letter at least, and between a letter and its accent
_ABOVE = 230  # a canonical combining class
_WIDEST = 14_000  # TrueType's coordinates end at 16 ems
# HarfBuzz sets these scripts legibly from a font that has no rules for them.
_NEED_NO_RULES = ("Hebrew", "Thai", "Lao", "Thaana")
_HEIGHTS = {"Thai": 0.9, "Lao": 0.9}  # in a grid, or a tone mark would touch a vowel under the row above
_SHARED = Script("", frozenset())  # of a sign that several scripts use, such as the danda

_Item = TypeVar("_Item")


class Part(NamedTuple):
    """A Part is one glyph of a font, and its place."""

    font: Font
    number: int
    x: float
    y: float
    scale: float  # from the font's units


class Glyph(NamedTuple):
    """A Glyph is the drawing of some characters that cannot be parted, such as a syllable or a ligature."""

    text: str
    advance: int
    parts: tuple[Part, ...] | None  # None: no font has it, and it is drawn as a box
    height: float = 1  # by which it is scaled upwards


class Run(NamedTuple):
    """A Run is a shaped part of a row."""

    start: int  # the index of its first cluster
    level: int
    glyphs: Sequence[Glyph]  # from left to right


class Shaper:
    """A Shaper shapes rows, and notes what the installed fonts could not do.

    If it is `monospace`, each cluster that is not of a complex script is fitted to its cells.
    """

    def __init__(self, *, monospace: bool) -> None:
        self.missing: set[str] = set()  # characters
        self.unshaped: set[str] = set()  # names of scripts
        self._monospace = monospace
        self._fonts = Fonts(monospace=monospace)
        self._word = lru_cache(maxsize=2048)(self._shape_word)
        self.cell = lru_cache(maxsize=2048)(self._shape_cell)

    def runs(self, clusters: Sequence[str], levels: Sequence[int]) -> Iterator[Run]:
        """Yield the shaped runs of a row in logical order."""
        start = 0
        blank = (each in BLANKS for each in clusters)
        for (level, script, _), same in groupby(zip(levels, _scripts(clusters), blank, strict=True)):
            run, backwards = clusters[start : start + len(list(same))], level % 2 == 1
            if script or not self._monospace:
                yield Run(start, level, self._word(tuple(run), script, backwards))
            else:
                for at, cluster in enumerate(run, start):
                    yield Run(at, level, [self.cell(cluster, backwards)])
            start += len(run)

    def _shape_cell(self, cluster: str, backwards: bool) -> Glyph:
        """Return the cluster as one glyph, centred in its cells and made smaller if it is wider."""
        width, advance = CELL * cells(cluster), 0
        parts: list[Part] = []
        text = cluster.replace("\t", " ")
        for glyph in self._shape_word((cluster,), None, backwards):
            if glyph.parts is None:
                return Glyph(text, width, None)
            parts += _moved(glyph.parts, advance)
            advance += glyph.advance
        if len(cluster) > 1:
            parts = _accents_on_letter(parts, advance, cluster)
        scale = min(1, width / advance) if advance else 1
        return Glyph(text, width, _moved(parts, (width - advance * scale) / 2 if advance else width, scale))

    def _shape_word(self, clusters: tuple[str, ...], script: Script | None, backwards: bool) -> list[Glyph]:
        """Shape a run in one font, or in several if none has all of it."""
        clusters = tuple(
            " " + each[1:] if self._is_plain_space(each[0]) else each
            for each in clusters
            if each not in UNSEEN
        )
        text = "".join(clusters)
        if text and (font := self._fonts.choose(text, script)):
            return self._shape(font, text, range(len(text)), script, backwards)
        pieces, start = [], 0
        for font, same in groupby(clusters, lambda cluster: self._fonts.choose(cluster, script)):
            group = list(same)
            span = range(start, start := start + sum(map(len, group)))
            if font:
                pieces.append(self._shape(font, text, span, script, backwards))
            else:
                pieces += ([self._overlaid(cluster)] for cluster in group)
        return [glyph for piece in (pieces[::-1] if backwards else pieces) for glyph in piece]

    def _is_plain_space(self, character: str) -> bool:
        return character == "\t" or (
            character.isspace() and (self._monospace or not self._fonts.choose(character))
        )

    def _shape(
        self, font: Font, text: str, span: range, script: Script | None, backwards: bool
    ) -> list[Glyph]:
        """Shape a span of the text. The rest is context, by which letters at its ends are joined."""
        if script and script.name not in ("", *_NEED_NO_RULES) and not font.shapes(script):
            self.unshaped.add(script.name)
        buffer = hb.Buffer()
        buffer.add_codepoints(list(map(ord, text)), span.start, len(span))
        buffer.flags = hb.BufferFlags.REMOVE_DEFAULT_IGNORABLES
        buffer.direction, buffer.language = "rtl" if backwards else "ltr", "und"  # not the server's locale
        buffer.guess_segment_properties()
        hb.shape(font.harfbuzz, buffer)
        placed = list(zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True))
        starts = sorted({info.cluster for info, _ in placed})
        ends = dict(zip(starts, [*starts[1:], span.stop], strict=False))
        height = _HEIGHTS.get(script.name, 1) if script and self._monospace else 1
        glyphs, scale = [], 1000 / font.harfbuzz.face.upem
        for start, members in groupby(placed, lambda pair: pair[0].cluster):
            parts, x = [], 0
            for info, place in members:
                parts.append(
                    Part(font, info.codepoint, (x + place.x_offset) * scale, place.y_offset * scale, scale)
                )
                x += place.x_advance
            shrunk = _WIDEST / max(_WIDEST, x * scale)
            glyph = Glyph(
                text[start : ends[start]], round(x * scale * shrunk), _moved(parts, 0, shrunk), height
            )
            glyphs += _by_character(glyph) if backwards else [glyph]
        return glyphs

    def _overlaid(self, cluster: str) -> Glyph:
        """Draw a cluster that no one font has from several fonts, or else as a box."""
        fonts = {character: self._fonts.choose(character) for character in cluster}
        pieces = [
            glyph
            for character in cluster
            if (font := fonts[character])
            for glyph in self._shape(font, character, range(1), None, False)
        ]
        if lacking := {character for character, font in fonts.items() if not font}:
            self.missing |= lacking
            return Glyph(cluster, CELL * max(1, cells(cluster)), None)
        advance = max((glyph.advance for glyph in pieces), default=0)
        parts = [part for glyph in pieces for part in glyph.parts or ()]
        return Glyph(cluster, advance, tuple(_accents_on_letter(parts, advance, cluster)))


def visual_order(items: Sequence[_Item], levels: Sequence[int]) -> list[_Item]:
    """Return the items from left to right, given the level of each (UAX #9, rule L2)."""
    pairs = list(zip(levels, items, strict=True))
    for level in range(max(levels, default=0), 0, -1):
        stretches = groupby(pairs, lambda pair, level=level: pair[0] >= level)  # type: ignore[misc]
        pairs = [pair for turned, same in stretches for pair in list(same)[:: -1 if turned else 1]]
    return [item for _, item in pairs]


def _moved(parts: Iterable[Part], right: float, scale: float = 1) -> tuple[Part, ...]:
    return tuple(
        Part(font, number, right + x * scale, y * scale, own * scale) for font, number, x, y, own in parts
    )


def _accents_on_letter(parts: list[Part], advance: int, cluster: str) -> list[Part]:
    """Move marks that the font has no anchor for, which lie beside their letter or on each other.

    The shipped font has none on Cyrillic letters, nor for one accent on another.
    """
    any_above = any(unicodedata.combining(character) == _ABOVE for character in cluster)
    placed: list[Part] = []
    top = 0.0
    for part in parts:
        ink = part.font.harfbuzz.get_glyph_extents(part.number)
        if not ink:
            continue
        middle = part.x + (ink.x_bearing + ink.width / 2) * part.scale
        bottom = part.y + (ink.y_bearing + ink.height) * part.scale
        if placed and (not 0 <= middle <= advance or ink.width * part.scale > advance):
            part = part._replace(x=part.x + advance / 2 - middle)
        if placed and any_above and _X_HEIGHT < bottom < top:
            part = part._replace(y=part.y + top + _GAP - bottom)
        top = max(top, part.y + ink.y_bearing * part.scale)
        placed.append(part)
    return placed


def _by_character(glyph: Glyph) -> list[Glyph]:
    """Share a right-to-left glyph's width among its characters. The first from the left has all the ink.

    Readers of PDF put such text in order by reversing characters, which would spoil a glyph that had several.
    """
    others, last = glyph.text[:-1], glyph.text[-1]
    share = glyph.advance // len(glyph.text)
    inked = Glyph(last, glyph.advance - share * len(others), glyph.parts)
    return [inked, *(Glyph(character, share, ()) for character in reversed(others))]


def _scripts(clusters: Sequence[str]) -> list[Script | None]:
    """Return each cluster's complex script, if any. A shared sign or a joiner takes its neighbours'."""
    scripts = list(map(_script, clusters))
    current = next((script for script in scripts if script and script is not _SHARED), _SHARED)
    for at, script in enumerate(scripts):
        if script is _SHARED:
            following = scripts[at + 1] if at + 1 < len(scripts) else None
            opens_word = not (at and scripts[at - 1])
            scripts[at] = following if opens_word and following and following is not _SHARED else current
        elif script:
            current = script
    return scripts


@lru_cache(maxsize=4096)
def _script(cluster: str) -> Script | None:
    if not COMPLEX_SCRIPT.search(cluster):
        return None if cells(cluster) else _SHARED
    from fontTools import unicodedata as scripts

    for character in COMPLEX_SCRIPT.findall(cluster):
        if (code := scripts.script(character)) not in ("Zyyy", "Zinh", "Zzzz"):
            return Script(scripts.script_name(code), frozenset(scripts.ot_tags_from_script(code)))
    return _SHARED
