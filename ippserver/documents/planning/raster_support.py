"""This module reads what an output takes in each raster format, and chooses the best that can be written."""

import re
from typing import NamedTuple

from ...model.attributes.values import Attributes, dots_per_inch
from ..formats import APPLE_RASTER, PCL, PDF, PWG_RASTER

Dots = tuple[int, int]  # per inch, across and along the feed

# Keywords of pwg-raster-document-type-supported, best first. Pages are drawn in sRGB at 8 bits, so any other
# type is larger or is converted. gray_8 and gray_16 are Apple Raster's device grey, which PWG Raster lacks.
_COLOUR = ("srgb_8", "srgb_16", "adobe-rgb_8", "adobe-rgb_16", "rgb_8", "rgb_16", "cmyk_8", "cmyk_16")
_GREY = ("sgray_8", "black_8", "gray_8", "sgray_16", "black_16", "gray_16")
_BI_LEVEL = ("black_1", "sgray_1")
_USUAL = ("sgray_8", "srgb_8")  # for an output that lists none

_PWG_TYPE = re.compile(r"[a-z0-9-]+_\d+")
_URF_TYPE = re.compile(r"(W|DEVW|SRGB|ADOBERGB|DEVRGB|DEVCMYK)(\d{1,2}(?:-\d{1,2})*)")  # bits per pixel
_URF_SPACES = {
    "W": ("sgray", 1),
    "DEVW": ("gray", 1),
    "SRGB": ("srgb", 3),
    "ADOBERGB": ("adobe-rgb", 3),
    "DEVRGB": ("rgb", 3),
    "DEVCMYK": ("cmyk", 4),
}
_URF_BACKS = {"DM1": "normal", "DM2": "flipped", "DM3": "rotated", "DM4": "manual-tumble"}


class RasterSupport(NamedTuple):
    """This is what an output takes in one raster format. Each part is empty where the output does not say."""

    types: tuple[str, ...] = ()
    resolutions: tuple[Dots, ...] = ()
    sheet_back: str = ""

    def best_type(self, *, colour: bool, bi_level: bool = False) -> str | None:
        """Return the best type of raster that the output takes.

        Returns None if it lists only types that cannot be written, whose colorants only the device knows.
        """
        monochrome = _BI_LEVEL + _GREY if bi_level else _GREY + _BI_LEVEL
        preferred = _COLOUR + monochrome if colour else monochrome + _COLOUR
        return next((one for one in preferred if one in (self.types or _USUAL)), None)

    def nearest_resolution(self, asked: Dots) -> Dots:
        return min(
            self.resolutions or [asked],
            key=lambda one: (abs(one[0] * one[1] - asked[0] * asked[1]), abs(one[0] - asked[0])),
        )


def best_format(native: Attributes) -> str | None:
    """Return the format to convert to for this output, or None if it takes nothing that can be written."""
    takes = native.all("document-format-supported")
    if PDF in takes:
        return PDF
    supports = {
        format: raster_support_of(native, format) for format in (PWG_RASTER, APPLE_RASTER) if format in takes
    }
    colour = bool(native.one("color-supported"))

    def rank(format: str) -> tuple[bool, ...]:
        types = supports[format].types
        return (
            colour and supports[format].best_type(colour=True) in _COLOUR and bool(types),
            bool(types),
            any(one in types for one in _GREY),
            bool(supports[format].resolutions),
            # As in CUPS and cups-filters: some printers, such as Epson's ET-8550, get only PWG Raster wrong.
            format == APPLE_RASTER and bool(types),
        )

    writable = (format for format, support in supports.items() if support.best_type(colour=colour))
    return max(writable, key=rank, default=PCL if PCL in takes else None)


def raster_support_of(native: Attributes, format: str) -> RasterSupport:
    if format not in (PWG_RASTER, APPLE_RASTER):
        return RasterSupport(("black_1",) if format == PCL else ())
    pwg, apple = _pwg_support(native), _apple_support(native.all("urf-supported"))
    own, other = (pwg, apple) if format == PWG_RASTER else (apple, pwg)
    # There is one duplexer, and the Brother MFC-J870DW tells of it for one format only.
    return own._replace(sheet_back=own.sheet_back or other.sheet_back)


def _pwg_support(native: Attributes) -> RasterSupport:
    listed = native.all("pwg-raster-document-type-supported")
    return RasterSupport(
        tuple(one for one in listed if _PWG_TYPE.fullmatch(one) and not one.startswith("gray_")),
        tuple(map(dots_per_inch, native.all("pwg-raster-document-resolution-supported"))),
        native.one("pwg-raster-document-sheet-back", ""),
    )


def _apple_support(features: list[str]) -> RasterSupport:
    """Read the keywords of urf-supported. One can have several values, as W8-16 and RS300-600 have."""
    features = [feature.upper() for feature in features]
    types = [
        f"{space}_{int(bits) // colours}"
        for match in filter(None, map(_URF_TYPE.fullmatch, features))
        for space, colours in [_URF_SPACES[match[1]]]
        for bits in match[2].split("-")
        if int(bits) in (8 * colours, 16 * colours)
    ]
    listed = (dots for feature in features if feature.startswith("RS") for dots in feature[2:].split("-"))
    return RasterSupport(
        tuple(types),
        tuple((int(dots), int(dots)) for dots in listed if dots.isdecimal() and int(dots)),
        next((_URF_BACKS[feature] for feature in features if feature in _URF_BACKS), ""),
    )
