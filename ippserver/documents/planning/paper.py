"""This module chooses the Paper that a Job's pages are put on.

Throughout, `wanted` is the Job's attributes with the Printer's defaults filled in.
"""

from ...model.attributes.definitions import MARGINS
from ...model.attributes.media import A4, is_roll, medium_of, range_for, size_of, usual_margin
from ...model.attributes.size_ranges import dimensions_in
from ...model.attributes.values import Attributes, data_of
from ...model.jobs.job import Job
from ...model.jobs.ticket import medium_in_tray
from ..formats import PDF, POSTSCRIPT
from ..layout.rolls import sheet_of
from ..tasks import Paper
from .output_profile import OutputProfile

_LONGEST_PAGE = 500_000  # on a roll for which nothing says; a PDF's page ends at 200 inches


def paper_of(chosen: Attributes, printer: Attributes) -> Paper | None:
    """Return the Paper that the attributes name, or None if they name none, or one with no known size."""
    media = printer["media-supported"]
    media_col = chosen["media-col"][0] if "media-col" in chosen else None
    medium = chosen["media"][0] if "media" in chosen else media_col and medium_of(media_col, media)
    if not medium or not (size := size_of(name := data_of(medium))):
        return None
    members = Attributes.of(media_col.data if media_col else ())
    usual = {margin: usual_margin(printer, margin).data for margin in MARGINS}
    bottom, left, right, top = (members.one(margin, width) for margin, width in usual.items())
    (width, length), shortest = size, 0
    if roll := is_roll(name):
        if within := range_for(name, media):
            shortest, length = within.least[1], within.most[1]
        else:
            length = (dimensions_in(name) or size)[1] or _LONGEST_PAGE
    return Paper(name, width, length, (bottom, left, right, top), roll, shortest, crops=any(usual.values()))


def job_paper(wanted: Attributes, printer: Attributes) -> Paper:
    """Return the Paper for what has no size of its own, and for all pages if the Job names it."""
    default = Attributes({"media": printer["media-default"]})
    paper = paper_of(wanted, printer) or paper_of(default, printer) or Paper(A4, 21000, 29700)
    return sheet_of(paper) if wanted.one("number-up", 1) > 1 else paper


def names_paper(job: Job, wanted: Attributes, printer: Attributes) -> bool:
    """Tell whether the client chose a size, or the paper is a roll. If not, pages keep their own."""
    chosen = Attributes.of(job.attributes.one("media-col", ()))
    named = "media" in job.attributes or "media-size" in chosen or "media-size-name" in chosen
    paper = paper_of(wanted, printer)
    return bool(paper and (named or paper.roll or medium_in_tray(job.attributes, printer)))


def is_fitted_here(
    job: Job, wanted: Attributes, printer: Attributes, profile: OutputProfile, format: str
) -> bool:
    """Tell whether a document that the output takes must still be put on the paper here."""
    if format == POSTSCRIPT:  # it chooses its paper itself
        return False
    # A PDF's pages have sizes of their own, which a device need not change unless it has print-scaling.
    is_able = "media-supported" in profile.native and (
        format != PDF or "print-scaling-supported" in profile.native
    )
    is_left_to_output = is_able and not is_roll(wanted.one("media"))
    return not is_left_to_output and names_paper(job, wanted, printer)
