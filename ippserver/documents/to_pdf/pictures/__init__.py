"""This package turns pictures into PDF.

`jpeg.py` and `png.py` check a picture whose data PDF can hold as it is. `tiff.py` and `frames.py` have Pillow
decode the rest, and `decoded.py` packs the pixels. `placing.py` puts each picture on a page.
"""

from typing import BinaryIO

from ...tasks import Allowance, Layout, Source


def count_pages(source: BinaryIO, described: Source, layout: Layout, allowance: Allowance) -> int:
    """Count the pages of any picture but a TIFF, for which no library need be loaded."""
    return 1
