"""This module makes the printed annotations and form fields a part of the page (ISO 32000-1, 12.5)."""

from pikepdf import Array, Dictionary, Name, Object, Pdf, Stream, String

from .boxes import box_of, numbers_of
from .geometry import Matrix

_HIDDEN, _PRINT = 2, 4
_POINT_LISTS = ("/QuadPoints", "/Vertices", "/L", "/CL")
_REFERENCE_KEYS = ("/P", "/Parent", "/Popup", "/IRT", "/A", "/AA", "/Dest")


def flatten(pdf: Pdf) -> None:
    """Draw the printable annotations into their pages.

    Only printable ones that have no appearance stay annotations, since a reader draws those by itself.
    """
    annotations = [annotation for page in pdf.pages for annotation in annotations_of(page.obj)]
    if not annotations:
        return
    _draw_fields(pdf, [one for one in annotations if one.get("/Subtype") == Name.Widget])
    for annotation in annotations:
        appearances = annotation.get("/AP")
        normal = appearances.get("/N") if isinstance(appearances, Dictionary) else None
        if "/OC" in annotation and isinstance(normal, Stream):
            normal.OC = annotation.OC
    pdf.flatten_annotations("print")
    for page in pdf.pages:
        kept = [one for one in annotations_of(page.obj) if _is_drawn_by_readers(one)]
        for annotation in kept:
            for key in _REFERENCE_KEYS:  # or a page that was left out would stay in the file
                if key in annotation:
                    del annotation[key]
        if "/Annots" in page.obj:
            page.obj.Annots = Array(kept)


def annotations_of(page: Object | Dictionary) -> list[Dictionary]:
    listed = page.get("/Annots")
    return [one for one in listed if isinstance(one, Dictionary)] if isinstance(listed, Array) else []


def transformed_copy(annotation: Dictionary, matrix: Matrix, *, gray: bool) -> Dictionary:
    """Return a copy of the annotation, moved by the matrix, and in gray if asked."""
    copy = Dictionary(dict(annotation.items()))
    if box := box_of(copy.get("/Rect")):
        copy.Rect = Array(box_of(_transformed(Array(box), matrix)) or box)
    for key in _POINT_LISTS:
        if key in copy:
            copy[key] = _transformed(copy[key], matrix)
    if isinstance(strokes := copy.get("/InkList"), Array):
        copy.InkList = Array([_transformed(stroke, matrix) for stroke in strokes])
    if gray:
        for key in ("/C", "/IC"):
            if key in copy or (key == "/C" and copy.get("/Subtype") == Name.Highlight):
                copy[key] = _gray(numbers_of(copy.get(key, Array([1, 1, 0]))))
        if "/DA" in copy:
            copy.DA = String(bytes(copy.DA) + b" 0 g 0 G")
    return copy


def _draw_fields(pdf: Pdf, widgets: list[Dictionary]) -> None:
    """Give form fields an appearance. Programs that fill in a form may leave that to the reader."""
    form = pdf.Root.get("/AcroForm")
    if not isinstance(form, Dictionary):
        return
    stale = bool(form.get("/NeedAppearances", False))
    # qpdf draws only Western letters on one line, so what the document has drawn of other text is better.
    kept = [one for one in widgets if "/AP" in one and not (stale and _is_simple(one))]
    for widget in kept:
        widget.KeptSubtype, widget.Subtype = widget.Subtype, Name.Stamp
    form.NeedAppearances = True
    pdf.generate_appearance_streams()
    for widget in kept:
        widget.Subtype = widget.KeptSubtype


def _is_simple(widget: Dictionary) -> bool:
    """Tell whether qpdf can draw the field's value: Latin-1 on one line."""
    parent = widget.get("/Parent")
    value = widget.get("/V", parent.get("/V") if isinstance(parent, Dictionary) else None)
    text = str(value) if isinstance(value, String) else ""
    return all(" " <= character <= "\xff" for character in text)


def _is_drawn_by_readers(annotation: Dictionary) -> bool:
    flags = annotation.get("/F")
    printed = isinstance(flags, int) and flags & (_PRINT | _HIDDEN) == _PRINT
    return printed and annotation.get("/Subtype") not in (Name.Link, Name.Popup, Name.Widget)


def _transformed(points: object, matrix: Matrix) -> Array:
    a, b, c, d, e, f = matrix
    numbers = numbers_of(points)
    pairs = zip(numbers[::2], numbers[1::2], strict=False)
    return Array([number for x, y in pairs for number in (a * x + c * y + e, b * x + d * y + f)])


def _gray(colour: list[float]) -> Array:
    if len(colour) == 4:
        colour = [1 - min(1, ink + colour[3]) for ink in colour[:3]]
    return Array([0.3 * colour[0] + 0.59 * colour[1] + 0.11 * colour[2]] * 3 if len(colour) == 3 else colour)
