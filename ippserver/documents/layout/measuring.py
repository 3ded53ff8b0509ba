"""This module finds the size of a Job's pages before they are converted, so that its ticket can name it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import BinaryIO

import pikepdf
from msgspec.structs import replace

from ..formats import PDF
from ..tasks import Allowance, Conversion, Outcome, Source, TargetFormat
from .boxes import VisibleArea
from .geometry import POINTS, Size
from .opening import damage_reported, open_pdf
from .pipeline import convert

_OF_THE_SIZE = ("/MediaBox", "/CropBox", "/Rotate", "/UserUnit")
_DEEPEST_TREE = 32


def measure(
    conversion: Conversion, files: Sequence[BinaryIO], out: BinaryIO, allowance: Allowance
) -> Outcome:
    """Return an Outcome whose `size` is that of all the pages, if they are alike and not too wide.

    On a roll, it is that of the longest page once it has been laid out.
    """
    paper = conversion.layout.paper
    with damage_reported():
        if paper.roll:
            outcome = convert(replace(conversion, target=TargetFormat()), files, out, allowance)
            sizes = _sizes(files[0] if outcome.unchanged else out, Source(PDF), allowance)
            return Outcome(0, 0, size=(paper.width, math.ceil(max(size.height for size in sizes) / POINTS)))
        first = None
        for source, file in zip(conversion.sources, files, strict=True):
            for size in _sizes(file, source, allowance):
                first = first or size
                if min(size) / POINTS > (conversion.measure or 0) or not size.is_like(first):
                    return Outcome(0, 0)
    return Outcome(0, 0, size=first and (round(first.width / POINTS), round(first.height / POINTS)))


def _first_size(file: BinaryIO) -> Iterator[Size]:
    """Yield the size of a sound PDF's first page.

    That settles most Jobs, and spares a long one the reading of all its pages before any is drawn.
    """
    file.seek(0)
    with (
        suppress(pikepdf.PdfError, pikepdf.PasswordError, AttributeError, LookupError, TypeError, ValueError),
        pikepdf.open(file, inherit_page_attributes=False, access_mode=pikepdf.AccessMode.stream) as pdf,
    ):
        node, inherited = pdf.Root.Pages, dict[str, pikepdf.Object]()
        for _ in range(_DEEPEST_TREE):
            inherited |= {key: node[key] for key in _OF_THE_SIZE if key in node}
            if "/Kids" not in node:
                yield VisibleArea.of(pikepdf.Dictionary(inherited)).size
                return
            node = node.Kids[0]


def _sizes(file: BinaryIO, source: Source, allowance: Allowance) -> Iterator[Size]:
    if source.format == PDF:
        yield from _first_size(file)
        with closing(open_pdf(file, source.password)) as pdf:
            yield from (VisibleArea.of(page.obj).size for page in pdf.pages)
        return
    from ..raster.decoding import Decoder

    decoder = Decoder(file, allowance)
    for bitmap in decoder.pages():
        yield Size(72 * bitmap.width / bitmap.resolution[0], 72 * bitmap.height / bitmap.resolution[1])
        for _ in decoder.lines(bitmap):  # nothing else tells where a page ends
            pass
