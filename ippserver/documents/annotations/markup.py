"""This module draws each kind of annotation but a form's widgets (ISO 32000-1, 12.5.6)."""

import math
import re
from collections.abc import Callable, Iterator

from ..layout.geometry import Size
from ..pdf_objects import name_of, number_of, text_of
from . import icons, lines
from .annotation import BLACK, Annotation, Border, Colour, Point, UndrawableError, points_of
from .canvas import Canvas
from .lettering import Style, Typesetter, plain_text

_RED, _GREEN, _BLUE, _YELLOW = (0.75, 0, 0), (0, 0.5, 0.15), (0.1, 0.2, 0.6), (1, 1, 0)
_STAMPS = {
    **dict.fromkeys(("Approved", "Final", "ForPublicRelease", "Completed"), _GREEN),
    **dict.fromkeys(("AsIs", "Departmental", "Experimental", "ForComment", "Sold"), _BLUE),
    **dict.fromkeys(("Confidential", "Draft", "Expired", "NotApproved", "NotForPublicRelease"), _RED),
    **dict.fromkeys(("TopSecret", "Void"), _RED),
}
_FREE_TEXT_SIZE = 10
_SQUIGGLE, _MOST_SQUIGGLES = 2, 5000  # the length of one stroke, and how many a line may have


def _shape(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    border = annotation.border or Border()
    colour, interior = annotation.colour(usual=BLACK), annotation.colour("/IC")
    canvas.pen(colour, border)
    canvas.fill_colour(interior)
    outline = canvas.ellipse if annotation.kind == "Circle" else canvas.rectangle
    outline(annotation.inner_box, border.width / 2)
    canvas.paint(stroke=colour and border.width, fill=interior)


def _highlight(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    colour = annotation.colour(usual=_YELLOW)
    canvas.fill_colour(colour)
    for size in _marked_text(canvas, annotation):
        width, height = size
        bulge = height / 4
        canvas.add("m", 0, 0)
        canvas.add("c", -bulge, bulge, -bulge, height - bulge, 0, height)
        canvas.add("l", width, height)
        canvas.add("c", width + bulge, height - bulge, width + bulge, bulge, width, 0)
        canvas.paint(fill=colour)


def _rule(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    """Draw an underline, a squiggly underline or a line through the text."""
    colour = annotation.colour(usual=BLACK)
    canvas.pen(colour, Border())
    for width, height in _marked_text(canvas, annotation):
        if annotation.kind == "Squiggly":
            strokes = min(math.ceil(width / _SQUIGGLE), _MOST_SQUIGGLES)
            canvas.path([(at * _SQUIGGLE, 0 if at % 2 else height / 6) for at in range(strokes + 1)])
        else:
            y = height / 2 if annotation.kind == "StrikeOut" else 0
            canvas.path([(0, y), (width, y)])
        canvas.paint(stroke=colour)


def _redaction(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    """Outline what is marked for redaction. Until a redaction is applied, the content is still there."""
    canvas.pen(annotation.colour() or _RED, Border())
    for size in _marked_text(canvas, annotation):
        canvas.rectangle(size.box)
        canvas.paint(stroke=True)


def _marked_text(canvas: Canvas, annotation: Annotation) -> Iterator[Size]:
    """Yield the size of each marked stretch of text, with the origin at its bottom left corner meanwhile."""
    points = points_of(annotation.get("/QuadPoints"))
    if len(points) < 4:
        left, bottom, right, top = annotation.box
        points = [(left, top), (right, top), (left, bottom), (right, bottom)]
    for at in range(0, len(points) - 3, 4):
        first, second, third, fourth = points[at : at + 4]
        # Acrobat lists the top edge and then the bottom one. The standard goes round from the bottom left.
        goes_round = _dot(first, second, third, fourth) < 0
        start, end, above = (first, second, fourth) if goes_round else (third, fourth, first)
        angle = math.atan2(end[1] - start[1], end[0] - start[0])
        height = (above[1] - start[1]) * math.cos(angle) - (above[0] - start[0]) * math.sin(angle)
        with canvas.saved():
            canvas.move_origin(start if height >= 0 else above, angle)
            yield Size(math.dist(start, end), abs(height))


def _dot(start: Point, end: Point, other_start: Point, other_end: Point) -> float:
    return sum((end[axis] - start[axis]) * (other_end[axis] - other_start[axis]) for axis in (0, 1))


def _free_text(canvas: Canvas, annotation: Annotation, typesetter: Typesetter) -> None:
    style = Style.parse(text_of(annotation.get("/DA")), text_of(annotation.get("/DS")))
    border, background = annotation.border or Border(), annotation.colour()
    canvas.pen(style.colour, border)
    canvas.fill_colour(background)
    if len(callout := points_of(annotation.get("/CL"))) > 1:
        ending = [name_of(annotation.get("/LE"))]
        with canvas.saved():
            canvas.add("w", width := border.width or 1)
            canvas.stroke(*lines.with_endings(canvas, callout, ending, width, bool(background)))
    size = canvas.enter(annotation.inner_box, number_of(annotation.get("/Rotate")))
    canvas.rectangle(size.box, border.width / 2)
    canvas.paint(stroke=border.width, fill=background)
    text = text_of(annotation.get("/Contents")) or plain_text(text_of(annotation.get("/RC")))
    margin = 2 * border.width
    canvas.clip(size.box)
    canvas.fill_colour(style.colour)
    typesetter.lettering(text, style.font).paragraphs(
        canvas,
        text,
        (margin, 0, size.width - margin, size.height - margin),
        style.size or _FREE_TEXT_SIZE,
        number_of(annotation.get("/Q")),
    )


def _stamp(canvas: Canvas, annotation: Annotation, typesetter: Typesetter) -> None:
    name = (name_of(annotation.get("/Name")) or "Draft").removeprefix("SB")  # as Acrobat's own are named
    if name not in _STAMPS:
        raise UndrawableError
    colour: Colour = annotation.colour() or _STAMPS[name]
    size = canvas.enter(annotation.box)
    frame = min(size) / 16
    canvas.pen(colour, Border(frame))
    canvas.add("1 j")
    canvas.rectangle(size.box, frame / 2)
    canvas.paint(stroke=True)
    words = " ".join(re.findall("[A-Z][a-z]*", name)).upper()
    lettering = typesetter.lettering(words, "HeBo")
    height = min(0.7 * size.height, (size.width - 6 * frame) / lettering.width(words))
    canvas.fill_colour(colour)
    origin = (size.width - lettering.width(words) * height) / 2, size.height / 2 - 0.36 * height
    lettering.show(canvas, words, height, origin)


def _caret(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    colour = annotation.colour(usual=BLACK)
    width, height = canvas.enter(annotation.inner_box)
    canvas.fill_colour(colour)
    canvas.add("m", 0, 0)
    canvas.add("v", width / 2, 0, width / 2, height)
    canvas.add("y", width / 2, 0, width, 0)
    canvas.paint(fill=colour)


def _link(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    if border := link_border(annotation):
        left, bottom, right, _top = box = annotation.box
        canvas.pen(annotation.colour(usual=BLACK), border)
        if border.style == "U":
            canvas.path([(left, bottom), (right, bottom)])
        else:
            canvas.rectangle(box)
        canvas.paint(stroke=True)


def link_border(annotation: Annotation) -> Border | None:
    """Return a link's border if it can be seen. As in Poppler, a link that states none has none."""
    border = annotation.border
    return border if border and border.width and annotation.colour(usual=BLACK) else None


PAINTERS: dict[str, Callable[[Canvas, Annotation, Typesetter], None]] = {
    **dict.fromkeys(("Text", "FileAttachment", "Sound"), icons.icon),
    **dict.fromkeys(("Square", "Circle"), _shape),
    **dict.fromkeys(("Underline", "Squiggly", "StrikeOut"), _rule),
    "Highlight": _highlight,
    "Redact": _redaction,
    "FreeText": _free_text,
    "Line": lines.line,
    "PolyLine": lines.polyline,
    "Polygon": lines.polygon,
    "Ink": lines.ink,
    "Stamp": _stamp,
    "Caret": _caret,
    "Link": _link,
}
