"""This module finds the paper that a page of a PDF asks for."""

from ...model.attributes.media import COMMON, RARER, size_of
from ..layout.rolls import piece_for
from ..tasks import Paper

_TOLERANCE = 100  # a PDF's sizes are often rounded to points or millimetres


def is_size(paper: Paper, width: int, height: int) -> bool:
    return abs(paper.width - width) <= _TOLERANCE and abs(paper.height - height) <= _TOLERANCE


def paper_for(width: int, height: int, usual: Paper) -> Paper:
    """Return the paper for a page of this size.

    A page of another size than the Job's `usual` one, as after an override, keeps its own.
    """
    usual = piece_for(usual, width, height)
    if is_size(usual, width, height) or is_size(usual, height, width):
        return usual
    width, height = sorted((width, height))
    for name in (*COMMON, *RARER):
        if (size := size_of(name)) and is_size(paper := Paper(name, *size), width, height):
            return paper
    millimetres = f"{width / 100:g}x{height / 100:g}mm"
    return Paper(f"custom_{millimetres}_{millimetres}", width, height)
