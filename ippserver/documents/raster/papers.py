"""This module finds the paper that a page of a PDF asks for."""

from ...model.attributes.media import COMMON, RARER, size_of
from ..layout.rolls import piece_for
from ..tasks import Layout, Paper

_TOLERANCE = 100  # a PDF's sizes are often rounded to points or millimetres


def is_size(paper: Paper, width: int, height: int) -> bool:
    return abs(paper.width - width) <= _TOLERANCE and abs(paper.height - height) <= _TOLERANCE


def paper_for(width: int, height: int, layout: Layout) -> Paper:
    """Return the paper for a page of this size.

    That is the Job's or an override's, which may be wider than long. A page of any other size keeps its own.
    """
    asked = [layout.paper, *(override.paper for override in layout.overrides if override.paper)]
    asked = [piece_for(paper, width, height) for paper in asked]
    for sides in ((width, height), (height, width)):
        for paper in asked:
            if is_size(paper, *sides):
                return paper
    width, height = sorted((width, height))
    for name in (*COMMON, *RARER):
        if (size := size_of(name)) and is_size(paper := Paper(name, *size), width, height):
            return paper
    millimetres = f"{width / 100:g}x{height / 100:g}mm"
    return Paper(f"custom_{millimetres}_{millimetres}", width, height)
