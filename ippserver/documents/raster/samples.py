"""This module converts drawn pixels, which are sRGB or its grey at 8 bits, to any type of raster."""

import numpy as np

from .headers import Bitmap, Space
from .packing import Pixels, octets_of

_LEVELS = np.arange(256, dtype=np.float32) / 255
_LINEAR = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4)
# The two spaces share their white and the hues of red and blue. A row is what an sRGB primary is made of.
_TO_ADOBE_RGB = ((0.71513, 0, 0), (0.28487, 1, 0.04116), (0, 0, 0.95884))
_ADOBE_GAMMA = 563 / 256


def samples(pixels: Pixels, bitmap: Bitmap) -> Pixels:
    """Return a row of octets for each of these pixels, for a bitmap of 8 or 16 bits a colour."""
    levels = octets_of(pixels)
    if bitmap.space.colours > levels.shape[1]:
        levels = np.broadcast_to(levels, (len(levels), 3))
    if bitmap.space is Space.BLACK:
        levels = ~levels
    elif bitmap.space is Space.CMYK:
        levels = _cmyk(levels)
    elif bitmap.space is Space.ADOBE_RGB:
        levels = _adobe_rgb(levels)
    return np.repeat(levels, 2, axis=1) if bitmap.depth == 16 else levels  # 0xAB is 0xABAB


def _adobe_rgb(rgb: Pixels) -> Pixels:
    linear = np.einsum("pf,ft->pt", _LINEAR[rgb], np.array(_TO_ADOBE_RGB, np.float32))
    levels: Pixels = np.rint(255 * linear ** (1 / _ADOBE_GAMMA)).astype(np.uint8)
    return levels


def _cmyk(rgb: Pixels) -> Pixels:
    """Convert to CMYK with no profile of the device. All grey is made with black ink alone."""
    lightest = rgb.max(axis=1, keepdims=True)
    inks = (lightest - rgb).astype(np.uint16) * 255 // np.maximum(lightest, 1)
    return np.hstack([inks.astype(np.uint8), ~lightest])
