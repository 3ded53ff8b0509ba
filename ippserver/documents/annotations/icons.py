"""This module draws the icons of notes, attachments and sounds, whose shapes the standard leaves open."""

from ..pdf_objects import name_of
from .annotation import WHITE, Annotation, Border
from .canvas import Canvas
from .lettering import Typesetter

_SIZE = 24
_INK = (0.25,)
_RING = "12 19 m 16 19 19 16 19 12 c 19 8 16 5 12 5 c 8 5 5 8 5 12 c 5 16 8 19 12 19 c"
# The strokes of each icon. The first of a kind is drawn for a name that is not listed.
_ICONS = {
    "Text": {
        "Note": "6 4 12 16 re 9 16 m 15 16 l 9 12 m 15 12 l 9 8 m 13 8 l",
        "Comment": "4 19 m 20 19 l 20 9 l 12 9 l 7 4 l 8 9 l 4 9 l h",
        "Key": "5 13 6 6 re 11 13 m 19 5 l 15 9 m 13 7 l 18 6 m 16 4 l",
        "Help": "8 16 m 8 21 16 21 16 16 c 16 13 12 13 12 9 c 12 5.2 m 12 5 l",
        "NewParagraph": "7 13 m 12 20 l 17 13 l h 6 9 m 18 9 l 6 5 m 14 5 l",
        "Paragraph": "16 4 m 16 20 l 12 4 m 12 20 l 18 20 m 11 20 l 5 20 5 12 12 12 c",
        "Insert": "5 6 m 12 18 l 19 6 l",
        "Cross": "6 6 m 18 18 l 6 18 m 18 6 l",
        "Check": "5 12 m 10 6 l 19 18 l",
        "Circle": _RING,
    },
    "FileAttachment": {
        "PushPin": "8 20 m 16 20 l 14 18 l 14 14 l 17 11 l 7 11 l 10 14 l 10 18 l h 12 11 m 12 3 l",
        "Paperclip": "16 16 m 16 8 l 16 2 8 2 8 8 c 8 17 l 8 21 13 21 13 17 c 13 8 l",
        "Graph": "5 19 m 5 5 l 20 5 l 9 5 m 9 11 l 13 5 m 13 17 l 17 5 m 17 13 l",
        "Tag": "4 12 m 9 17 l 20 17 l 20 7 l 9 7 l h 9 12 m 9.2 12 l",
    },
    "Sound": {
        "Speaker": "4 9 m 8 9 l 13 5 l 13 19 l 8 15 l 4 15 l h 17 8 m 20 10 20 14 17 16 c",
        "Mic": "10 11 4 9 re 7 13 m 7 6 17 6 17 13 c 12 8 m 12 4 l 8 4 m 16 4 l",
    },
}


def icon(canvas: Canvas, annotation: Annotation, _: Typesetter) -> None:
    left, bottom, right, top = annotation.box
    if annotation.kind == "Text":  # a note's icon has one size, and hangs from the top left corner
        right, bottom = left + _SIZE, top - _SIZE
    canvas.add("cm", (right - left) / _SIZE, 0, 0, (top - bottom) / _SIZE, left, bottom)
    colour = annotation.colour(usual=WHITE)
    canvas.add("1 J 1 j")
    canvas.fill_colour(colour)
    canvas.pen(_INK, Border(1))
    canvas.rectangle((0, 0, _SIZE, _SIZE), 1)
    canvas.paint(stroke=True, fill=colour)
    icons = _ICONS[annotation.kind]
    canvas.pen(_INK, Border(1.5))
    canvas.add(icons.get(name_of(annotation.get("/Name"))) or next(iter(icons.values())))
    canvas.paint(stroke=True)
