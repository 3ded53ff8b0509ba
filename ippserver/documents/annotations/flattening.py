"""This module puts the appearance of each printed annotation on its page (ISO 32000-1, 12.5.5)."""

import math
import warnings
from collections import defaultdict
from collections.abc import Container, Iterable

from pikepdf import Array, Dictionary, Matrix, Name, Object, Page, Pdf, PdfError, Rectangle, Stream

from ..layout.boxes import VisibleArea, box_of, numbers_of
from ..pdf_objects import dictionary_of, is_true, items_of, number_of
from . import markup, widgets
from .annotation import Annotation, UndrawableError
from .canvas import Canvas
from .fields import Field
from .lettering import Typesetter
from .staleness import good_appearance

_INVISIBLE, _HIDDEN, _PRINT, _NO_ROTATE = 1, 2, 4, 16  # table 165
_NOTHING_UNLESS_DRAWN = (
    "Screen",
    "TrapNet",
    "Projection",
)  # with no appearance, these are meant to be unseen
_DARKEN = ("Highlight", "Underline", "Squiggly")  # the text shows through them
_MOST_NAMED = 5

_DYNAMIC_FORM = (
    "The PDF is a dynamic XFA form, so only its placeholder page is printed. Print it to a new PDF from Adobe"
    " Reader, and send that."
)
_LEFT_OUT = "Some annotations or form fields could not be drawn, and are left out: {}."
_CUT_OFF = "Some text is too long for its box, and is cut off: {}."


def marks_paper(page: Object) -> bool:
    """Tell whether any annotation of the page is printed. Links seldom are."""
    return any(map(_is_printed, items_of(page.get("/Annots"))))


def form_warnings(pdf: Pdf) -> tuple[str, ...]:
    """Warn of a form that has no pages until a reader lays it out from its XFA template (12.7.8)."""
    form = dictionary_of(pdf.Root.get("/AcroForm"))
    dynamic = "/XFA" in form and (
        is_true(pdf.Root.get("/NeedsRendering")) or not items_of(form.get("/Fields"))
    )
    return (_DYNAMIC_FORM,) if dynamic else ()


def flatten(pdf: Pdf, printed: Container[int], first: int = 0) -> tuple[str, ...]:
    """Draw the printed annotations into their pages, and remove all annotations. Returns warnings.

    `printed` has the indices of the pages that matter, among which this PDF's first page is `first`.
    """
    flattener = _Flattener(pdf)
    with warnings.catch_warnings(action="ignore"):  # pikepdf remarks on content streams that are cut short
        for at, page in enumerate(pdf.pages):
            if "/Annots" in page.obj:
                if first + at in printed:
                    flattener.flatten(page.obj, at + 1)
                del page.obj["/Annots"]
    return flattener.finish()


def _is_printed(item: object) -> bool:
    if not isinstance(item, Dictionary):
        return False
    flags = item.get("/F")
    if not isinstance(flags, int) or flags & (_PRINT | _HIDDEN) != _PRINT:
        return False
    annotation = Annotation(item)
    if annotation.kind == "Link":
        return "/AP" in item or markup.link_border(annotation) is not None
    if annotation.kind == "Widget":
        return box_of(item.get("/Rect")) is not None  # that of an invisible signature is empty
    if annotation.kind in markup.PAINTERS:
        return True
    unseen = annotation.kind in _NOTHING_UNLESS_DRAWN and "/AP" not in item
    return not (unseen or flags & _INVISIBLE or annotation.kind == "Popup")


class _Flattener:
    """A flattener works on the pages of one PDF, and notes what went wrong."""

    def __init__(self, pdf: Pdf) -> None:
        self._pdf = pdf
        self._form = dictionary_of(pdf.Root.get("/AcroForm"))
        self._typesetter = Typesetter(pdf, dictionary_of(dictionary_of(self._form.get("/DR")).get("/Font")))
        self._faults: dict[str, list[str]] = defaultdict(list)  # for each warning, the annotations it names

    def flatten(self, page: Object, number: int) -> None:
        annotations = [Annotation(one) for one in items_of(page.get("/Annots")) if _is_printed(one)]
        if not annotations:
            return
        visible, canvas = VisibleArea.of(page), Canvas()
        resources = Dictionary(XObject=Dictionary(), ExtGState=Dictionary(), Properties=Dictionary())
        # As a form, the page's own content cannot leave a matrix or a clip behind.
        resources.XObject.Page = self._content_as_form(page, visible)
        canvas.add("/Page Do")
        for at, annotation in enumerate(annotations):
            self._typesetter.cut_off = False
            try:
                self._place(canvas, resources, f"/A{at}", annotation, visible)
            except (UndrawableError, PdfError):
                self._faults[_LEFT_OUT].append(self._describe(annotation, number))
            if self._typesetter.cut_off:
                self._faults[_CUT_OFF].append(self._describe(annotation, number))
        page.Resources, page.Contents = resources, self._stream(canvas)

    def finish(self) -> tuple[str, ...]:
        named = (warning.format(_listed(names)) for warning, names in self._faults.items())
        return (*named, *self._typesetter.finish())

    def _place(
        self, canvas: Canvas, resources: Dictionary, name: str, annotation: Annotation, visible: VisibleArea
    ) -> None:
        """Draw one annotation on the page's canvas, and add what it needs to the resources."""
        state = Dictionary()
        form: Object | None
        if (form := self._own_appearance(annotation)) is not None:
            if (matrix := _fitting(form, annotation)) is None:
                return
            form.Type, form.Subtype = Name.XObject, Name.Form
        elif annotation.kind != "Widget" and isinstance(annotation.appearances, Dictionary):
            return  # it has appearances, and none for its present state
        else:
            form, matrix = self._drawn(annotation, visible), Matrix()
            if (opacity := number_of(annotation.get("/CA"), 1)) < 1:  # an appearance includes its own
                state.CA = state.ca = max(0, opacity)
                form.Group = Dictionary(S=Name.Transparency)
        if annotation.kind in _DARKEN:
            state.BM = Name.Multiply
        resources.XObject[name] = form
        with canvas.saved():
            if layered := isinstance(layer := annotation.get("/OC"), Dictionary):
                resources.Properties[name] = layer
                canvas.add(f"/OC {name} BDC")
            if len(state):
                resources.ExtGState[name] = state
                canvas.add(f"{name} gs")
            upright = int(annotation.dictionary.F) & _NO_ROTATE or annotation.kind == "Text"  # 12.5.6.4
            if upright and visible.turns and (box := box_of(annotation.get("/Rect"))):
                canvas.move_origin((box[0], box[3]), visible.turns * math.pi / 2)
                canvas.move_origin((-box[0], -box[3]))
            canvas.add("cm", *matrix.shorthand)
            canvas.add(f"{name} Do" + " EMC" * layered)

    def _own_appearance(self, annotation: Annotation) -> Stream | None:
        if annotation.kind != "Widget":
            return annotation.appearance()
        try:
            return good_appearance(Field(annotation, self._form), self._typesetter)
        except (PdfError, TypeError, UnicodeError):  # pikepdf's errors for content that it cannot parse
            return None

    def _drawn(self, annotation: Annotation, visible: VisibleArea) -> Object:
        """Make an appearance, in the page's own space."""
        canvas = Canvas()
        if annotation.kind == "Widget":
            widgets.draw(canvas, Field(annotation, self._form), self._typesetter)
        elif painter := markup.PAINTERS.get(annotation.kind):
            painter(canvas, annotation, self._typesetter)
        else:
            raise UndrawableError
        left, bottom, right, top = visible.box
        reach = max(right - left, top - bottom)  # NoRotate may turn onto the page what lies beside it
        box = (left - reach, bottom - reach, right + reach, top + reach)
        return _as_form(self._stream(canvas), box, Dictionary(Font=canvas.fonts))

    def _content_as_form(self, page: Object, visible: VisibleArea) -> Object:
        contents = page.get("/Contents")
        form: Object
        if isinstance(contents, Stream):  # a copy, as pages with other resources may share it
            encoding = {key: contents[key] for key in ("/Filter", "/DecodeParms") if key in contents}
            form = self._pdf.make_stream(contents.read_raw_bytes(), Dictionary(encoding))
        elif isinstance(
            contents, Array
        ):  # qpdf joins the pieces only as it writes, from a page that has them
            holder = Dictionary(Type=Name.Page, Contents=contents, MediaBox=Array(visible.box))
            form = Page(self._pdf.make_indirect(holder)).as_form_xobject(handle_transformations=False)
        else:
            form = self._pdf.make_stream(b"")
        return _as_form(form, visible.box, dictionary_of(page.get("/Resources")))

    def _stream(self, canvas: Canvas) -> Stream:
        return self._pdf.make_stream("\n".join(canvas.operators).encode())

    def _describe(self, annotation: Annotation, page: int) -> str:
        name = Field(annotation, self._form).name if annotation.kind == "Widget" else ""
        what = f'field "{name[-40:]}"' if name else annotation.kind[:20].encode(errors="replace").decode()
        return f"{what or 'annotation'} on page {page}"


def _as_form(stream: Object, box: Iterable[float], resources: Dictionary) -> Object:
    stream.Type, stream.Subtype, stream.BBox, stream.Resources = (
        Name.XObject,
        Name.Form,
        Array(box),
        resources,
    )
    return stream


def _fitting(form: Stream, annotation: Annotation) -> Matrix | None:
    """Return the matrix that makes an appearance fill its annotation's rectangle, unless either is empty."""
    own, box = numbers_of(form.get("/Matrix")), box_of(annotation.get("/Rect"))
    matrix = Matrix(*own) if len(own) == 6 else Matrix()
    drawn = matrix.transform(Rectangle(*box_of(form.BBox) or (0, 0, 0, 0)))
    if not box or not drawn.width or not drawn.height:
        return None
    across, up = (box[2] - box[0]) / drawn.width, (box[3] - box[1]) / drawn.height
    return Matrix(across, 0, 0, up, box[0] - drawn.llx * across, box[1] - drawn.lly * up)


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
