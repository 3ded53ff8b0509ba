"""macOS draws a Job's copies and layout into a raster, and then asks for them as well.

This is from reports, such as OpenPrinting CUPS's issue 1141. cupsd ignores `copies` for every raster; here
other clients still get theirs.
"""

from ..attributes.definitions import CUPS_TEMPLATE, TEMPLATE
from ..attributes.values import Attributes

_DRAWN = ("number-up", "page-ranges", "sheet-collate", *CUPS_TEMPLATE)
_ONE_COPY = {"copies": TEMPLATE["copies"].of(1)}


def is_from_macos(template: Attributes) -> bool:
    return any(name.startswith("com.apple.print.") for name in template)


def left_for_raster(attributes: Attributes) -> Attributes:
    """Return a Job's attributes without those that are in its raster already."""
    return attributes.without(_DRAWN) | _ONE_COPY
