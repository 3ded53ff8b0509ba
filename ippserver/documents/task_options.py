"""This module turns IPP attributes into the options of a worker's task.

Throughout, `wanted` is the Job's attributes with the Printer's defaults filled in.
"""

from ..model.attributes.definitions import MARGINS
from ..model.attributes.enums import ORIENTATIONS, QUALITIES
from ..model.attributes.media import A4, medium_of, size_of, usual_margin
from ..model.attributes.syntax import MAX
from ..model.attributes.values import Attributes, Values, data_of
from ..model.jobs.job import Job
from ..model.jobs.ticket import medium_in_tray
from ..wire import Value
from .formats import APPLE_RASTER, PDF
from .output_profile import OutputProfile
from .raster_support import per_inch, raster_support_of
from .tasks import Layout, Override, Paper, Source, Span, TargetFormat

_ORIENTATION_OF = {number: keyword for keyword, number in ORIENTATIONS.items() if keyword != "none"}
_QUALITY_OF = {number: keyword for keyword, number in QUALITIES.items()}


def source_of(job: Job, index: int) -> Source:
    document = job.documents[index]
    language = document.language or job.attributes.one("attributes-natural-language")
    return Source(document.format, index + 1, document.charset, language)


def page_layout(wanted: Attributes, printer: Attributes) -> Layout:
    """Return a Layout with only the paper and orientation, which decide how many pages a text has."""
    paper = _paper(wanted, printer) or _paper(printer_media(printer), printer) or Paper(A4, 21000, 29700)
    return Layout(paper, orientation=_ORIENTATION_OF.get(wanted.one("orientation-requested")))


def printer_media(printer: Attributes) -> Attributes:
    return Attributes({"media": printer["media-default"]})


def names_paper(job: Job, wanted: Attributes, printer: Attributes) -> bool:
    """Tell whether the client chose a size. If it did not, pages keep their own."""
    chosen = Attributes.of(job.attributes.one("media-col", ()))
    named = "media" in job.attributes or "media-size" in chosen or "media-size-name" in chosen
    return bool((named or medium_in_tray(job.attributes, printer)) and _paper(wanted, printer))


def layout_of(job: Job, wanted: Attributes, printer: Attributes, profile: OutputProfile) -> Layout:
    page = page_layout(wanted, printer)
    scaling = wanted.one("print-scaling", "auto")
    return Layout(
        page.paper,
        fit=names_paper(job, wanted, printer) or scaling != "auto",
        page_ranges=spans(wanted.get("page-ranges", ())),
        number_up=wanted.one("number-up", 1),
        orientation=page.orientation,
        scaling=scaling,
        monochrome=is_made_monochrome_here(wanted, profile),
        overrides=tuple(
            _override(value, printer, len(job.documents)) for value in wanted.get("overrides", ())
        ),
        sides=wanted.one("sides"),
        new_sheet=wanted.one("multiple-document-handling") == "single-document-new-sheet",
    )


def is_made_monochrome_here(wanted: Attributes, profile: OutputProfile) -> bool:
    """Tell whether monochrome is wanted of a colour output that cannot apply it itself."""
    colour = profile.native.one("color-supported")
    return bool(
        colour
        and _is_monochrome(wanted)
        and not profile.applies("print-color-mode", wanted["print-color-mode"])
    )


def _is_monochrome(wanted: Attributes) -> bool:
    return str(wanted.one("print-color-mode")).endswith(("monochrome", "bi-level"))


def spans(ranges: Values) -> tuple[Span, ...]:
    return tuple((value.data.lower, value.data.upper) for value in ranges)


def _override(value: Value, printer: Attributes, documents: int) -> Override:
    members = Attributes.of(value.data)
    meant = {MAX: documents, MAX - 1: documents - 1}  # a conversion may have only some of the Job's documents
    return Override(
        spans(members["pages"]),
        tuple(
            (meant.get(low, low), meant.get(high, high))
            for low, high in spans(members.get("document-numbers", ()))
        ),
        _paper(members, printer),
        _ORIENTATION_OF.get(members.one("orientation-requested")),
    )


def _paper(chosen: Attributes, printer: Attributes) -> Paper | None:
    """Return the Paper that the attributes name, or None if they name none, or one with no known size."""
    media_col = chosen["media-col"][0] if "media-col" in chosen else None
    medium = (
        chosen["media"][0]
        if "media" in chosen
        else media_col and medium_of(media_col, printer["media-supported"])
    )
    if not medium or not (size := size_of(data_of(medium))):
        return None
    members = Attributes.of(media_col.data if media_col else ())
    bottom, left, right, top = (members.one(name, usual_margin(printer, name).data) for name in MARGINS)
    return Paper(data_of(medium), *size, (bottom, left, right, top))


def target_of(wanted: Attributes, profile: OutputProfile) -> TargetFormat:
    format = profile.target or PDF
    support = raster_support_of(profile.native, format)
    resolution = support.nearest_resolution(per_inch(wanted["printer-resolution"][0]))
    if format == APPLE_RASTER:  # the device is told this resolution, so it must be the header's
        resolution = (min(resolution), min(resolution))
    colour = bool(profile.native.one("color-supported")) and not _is_monochrome(wanted)
    bi_level = str(wanted.one("print-color-mode")).endswith("bi-level")
    colour_type = support.best_type(colour=colour, bi_level=bi_level)
    assert colour_type, "a format with no type that can be written is no OutputProfile's target"
    quality = _QUALITY_OF.get(wanted.one("print-quality"), "normal")
    return TargetFormat(
        format, resolution, colour_type, support.sheet_back or "normal", quality, grey=not colour
    )
