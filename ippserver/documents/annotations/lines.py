"""This module draws line, polyline, polygon and ink annotations (ISO 32000-1, 12.5.6.7, 9 and 13)."""

import math
from collections.abc import Sequence

from ..layout.boxes import numbers_of
from ..pdf_objects import is_true, items_of, name_of, number_of, text_of
from .annotation import BLACK, Annotation, Border, Point, UndrawableError, points_of
from .canvas import Canvas
from .lettering import Typesetter

_BARB = math.tan(math.pi / 6)
# Each ending's points, and whether it is closed. The line comes from the left and ends at the origin, and the
# unit is the ending's size.
_ENDINGS: dict[str, tuple[tuple[Point, ...], bool]] = {
    "Square": (((0, 0.5), (-1, 0.5), (-1, -0.5), (0, -0.5)), True),
    "Diamond": (((0, 0), (-0.5, 0.5), (-1, 0), (-0.5, -0.5)), True),
    "OpenArrow": (((-1, _BARB), (0, 0), (-1, -_BARB)), False),
    "ClosedArrow": (((-1, _BARB), (0, 0), (-1, -_BARB)), True),
    "ROpenArrow": (((1, _BARB), (0, 0), (1, -_BARB)), False),
    "RClosedArrow": (((1, _BARB), (0, 0), (1, -_BARB)), True),
    "Butt": (((0, 0.5), (0, -0.5)), False),
    "Slash": (((-0.25, -0.5), (0.25, 0.5)), False),
}
_COVER_THE_LINE = ("Square", "Circle", "Diamond", "ClosedArrow")  # so the line stops short of them
_ENDING_SIZE = 6  # in widths of the line
_CAPTION_SIZE, _CAPTION_MARGIN = 9, 2


def line(canvas: Canvas, annotation: Annotation, typesetter: Typesetter) -> None:
    ends = points_of(annotation.get("/L"))
    if len(ends) != 2:
        raise UndrawableError
    width, stroked, filled = _take_pen(canvas, annotation)
    length = math.dist(*ends)
    canvas.move_origin(ends[0], _direction(*ends))
    leader, extension, offset = (number_of(annotation.get(key)) for key in ("/LL", "/LLE", "/LLO"))
    gap = _caption(canvas, annotation, typesetter, (length / 2, leader), width)
    if not stroked:
        return
    if leader or extension:
        side = math.copysign(1, leader)
        for x in (0, length):
            canvas.stroke((x, side * offset), (x, leader + side * extension))
    canvas.fill_colour(annotation.colour("/IC"))
    start, end = with_endings(canvas, [(0, leader), (length, leader)], _endings(annotation), width, filled)
    if gap:
        canvas.stroke(start, ((length - gap) / 2, leader))
        start = ((length + gap) / 2, leader)
    canvas.stroke(start, end)


def polyline(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    points = _vertices(annotation)
    width, stroked, filled = _take_pen(canvas, annotation)
    if stroked:
        canvas.stroke(*with_endings(canvas, points, _endings(annotation), width, filled))


def polygon(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    width, stroked, filled = _take_pen(canvas, annotation)
    canvas.path(_vertices(annotation), closed=True)
    canvas.paint(stroke=stroked and width, fill=filled)


def ink(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    strokes = [points for one in items_of(annotation.get("/InkList")) if (points := points_of(one))]
    if not strokes:
        raise UndrawableError
    _width, stroked, _filled = _take_pen(canvas, annotation)
    canvas.add("1 J 1 j")  # a pen is round, and so a stroke of one point is a dot
    for points in strokes:
        canvas.path(points if len(points) > 1 else points * 2)
        canvas.paint(stroke=stroked)


def with_endings(
    canvas: Canvas, points: Sequence[Point], endings: Sequence[str], width: float, filled: bool
) -> list[Point]:
    """Draw the endings at the start and the end of a path. Returns the path that is left between them."""
    path = list(points)
    for ending, (at, neighbour) in zip(endings, ((0, 1), (-1, -2)), strict=False):
        tip, angle = points[at], _direction(points[neighbour], points[at])
        size = min(_ENDING_SIZE * width, math.dist(tip, points[neighbour]) / 2)
        with canvas.saved():
            canvas.move_origin(tip, angle)
            if ending == "Circle":
                canvas.ellipse((-size, -size / 2, 0, size / 2))
                canvas.paint(stroke=True, fill=filled)
            elif ending in _ENDINGS:
                corners, closed = _ENDINGS[ending]
                canvas.path([(x * size, y * size) for x, y in corners], closed=closed)
                canvas.paint(stroke=True, fill=filled and closed)
        if ending in _COVER_THE_LINE:
            path[at] = tip[0] - size * math.cos(angle), tip[1] - size * math.sin(angle)
    return path


def _caption(
    canvas: Canvas, annotation: Annotation, typesetter: Typesetter, middle: Point, pen: float
) -> float:
    """Draw a line's caption. Returns the length of the gap that the line must leave for it."""
    text = text_of(annotation.get("/Contents"))
    if not is_true(annotation.get("/Cap")) or not text.strip():
        return 0
    lettering, rows = typesetter.lettering(text), text.splitlines()
    gap = max(map(lettering.width, rows)) * _CAPTION_SIZE + 2 * _CAPTION_MARGIN
    height = len(rows) * _CAPTION_SIZE
    inline = name_of(annotation.get("/CP")) != "Top" and gap <= 2 * middle[0]
    across, up, *_ = *numbers_of(annotation.get("/CO")), 0, 0
    top = middle[1] + up + (height / 2 if inline else height + 2 * pen)
    canvas.fill_colour(BLACK)
    for at, row in enumerate(rows):
        x = middle[0] + across - lettering.width(row) * _CAPTION_SIZE / 2
        lettering.show(canvas, row, _CAPTION_SIZE, (x, top - (at + 0.8) * _CAPTION_SIZE))
    return gap if inline else 0


def _take_pen(canvas: Canvas, annotation: Annotation) -> tuple[float, bool, bool]:
    """Set the colours and the line. Returns the line's width, and whether there is a colour for each use."""
    border = annotation.border or Border()
    colour, interior = annotation.colour(usual=BLACK), annotation.colour("/IC")
    canvas.pen(colour, border)
    canvas.fill_colour(interior)
    return border.width, bool(colour), bool(interior)


def _vertices(annotation: Annotation) -> list[Point]:
    if len(points := points_of(annotation.get("/Vertices"))) < 2:
        raise UndrawableError
    return points


def _endings(annotation: Annotation) -> list[str]:
    return [name_of(one) for one in items_of(annotation.get("/LE"))]


def _direction(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
