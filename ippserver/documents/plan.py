"""The shortest way from a Job's documents to what its output takes."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from ..model.attributes import Attributes
from ..model.job import Job
from ..model.table import JOB
from ..model.ticket import with_defaults
from .bridge import Bridge
from .formats import APPLE_RASTER, PDF, PWG_RASTER
from .tasks import Banner, Conversion, Layout, Source
from .translation import is_made_monochrome_here, layout_of, source_of, target_of

_RASTERS = (PWG_RASTER, APPLE_RASTER)
_REARRANGING = ("page-ranges", "number-up", "overrides", "sheet-collate")
_PLACING = ("orientation-requested", "print-scaling")


class Step(NamedTuple):
    """One document for the output."""

    documents: tuple[int, ...]  # indexes into the Job's
    conversion: Conversion | None = None
    tentative: bool = False  # the document may well be right as it is; if it cannot be opened, it is sent so


class Plan(NamedTuple):
    steps: list[Step]
    order: list[int]  # indexes into the steps, each as often as it is to be sent
    attributes: Attributes  # what is left for the output to apply
    warnings: list[str]


def plan_for(job: Job, printer: Attributes, bridge: Bridge, printer_name: str) -> Plan:
    """`printer` has the Printer's values for the Job's format."""
    wanted = with_defaults(job.attributes, printer)
    asked = _asked(wanted)
    groups = list(_groups(job, wanted, bridge))
    formats = [[job.documents[index].format for index in group] for group in groups]
    needs = [_need(one, asked, job, wanted, bridge) for one in formats]
    has_banner = wanted.one("job-sheets") != "none" and bridge.target is not None
    if has_banner and bridge.archive and bridge.can_convert(formats[0][0]):
        needs[0] = _Need(True)  # an archive gets one file, with the banner as its first page
    converted = any(need.conversion for need in needs)
    if converted and asked and not all(need.tentative for need in needs if need.conversion):
        # The output cannot be told to apply an attribute to some documents only.
        needs = [_Need(bridge.can_convert(one[0])) for one in formats]

    left, copies = wanted, wanted.one("copies")
    steps = [Step(group) for group in groups]
    warnings = []
    if converted or has_banner:
        layout, target = layout_of(job, wanted, printer, bridge), target_of(wanted, bridge)
        for at, (group, need) in enumerate(zip(groups, needs, strict=True)):
            if need.conversion:
                sources: tuple[Source, ...] = tuple(source_of(job, index) for index in group)
                steps[at] = Step(group, Conversion(sources, layout, target), need.tentative)
        if converted and not all(need.tentative for need in needs if need.conversion):
            left = wanted.without(_PLACING + _REARRANGING[: None if layout.sheet_copies > 1 else -1])
            left |= {"number-up": JOB["number-up"].of(1)}
            copies //= layout.sheet_copies
    for one, need in zip(formats, needs, strict=True):
        lost = [name for name in asked if name not in left or not bridge.applies(name, wanted[name])]
        if lost and not need.conversion and not bridge.can_convert(one[0]):
            warnings.append(f"{', '.join(lost)} cannot be applied to {one[0]}")

    order = list(range(len(steps)))
    own_banner = has_banner and not (bridge.archive and steps[0].conversion)
    if copies > 1 and (not bridge.applies("copies", wanted["copies"]) or (own_banner and not bridge.archive)):
        uncollated = wanted.one("multiple-document-handling") == "separate-documents-uncollated-copies"
        order, copies = sorted(order * copies) if uncollated else order * copies, 1
    if has_banner:
        banner = _banner(job, wanted, printer_name)
        if own_banner:
            steps.append(
                Step((), Conversion((), Layout(layout.paper, sides=layout.sides, banner=banner), target))
            )
            order.insert(0, len(steps) - 1)
        elif first := steps[0].conversion:
            steps[0] = Step(groups[0], replace(first, layout=replace(layout, banner=banner)))
        if wanted.one("job-sheets") == "standard":
            left |= {"job-sheets": JOB["job-sheets"].of("none")}
    return Plan(steps, order, left | {"copies": JOB["copies"].of(copies)}, warnings)


class _Need(NamedTuple):
    conversion: bool
    tentative: bool = False


def _asked(wanted: Attributes) -> list[str]:
    """Those of the attributes that can be applied here which would change something."""
    effective = {
        "page-ranges": "page-ranges" in wanted,
        "number-up": wanted.one("number-up", 1) > 1,
        "overrides": "overrides" in wanted,
        "sheet-collate": wanted.one("sheet-collate") == "uncollated" and wanted.one("copies") > 1,
        "orientation-requested": wanted.one("orientation-requested", 3) in (4, 5, 6),
        "print-scaling": wanted.one("print-scaling", "auto") != "auto",
    }
    return [name for name, matters in effective.items() if matters]


def _groups(job: Job, wanted: Attributes, bridge: Bridge) -> Iterator[tuple[int, ...]]:
    indexes = tuple(range(len(job.documents)))
    single = wanted.one("multiple-document-handling").startswith("single-document")
    if single and all(bridge.can_convert(document.format) for document in job.documents):
        yield indexes
    else:
        yield from ((index,) for index in indexes)


def _need(formats: list[str], asked: list[str], job: Job, wanted: Attributes, bridge: Bridge) -> _Need:
    format = formats[0]
    if not bridge.can_convert(format):
        return _Need(False)
    if len(formats) > 1 or not bridge.wants_as_it_is(format):
        return _Need(True)
    ours = [name for name in asked if not bridge.applies(name, wanted[name])]
    if any(name in _REARRANGING for name in ours):
        return _Need(True)
    if (
        format in _RASTERS or bridge.keep_originals
    ):  # its maker has placed and coloured it; or it is to be kept
        return _Need(False)
    if ours or is_made_monochrome_here(wanted, bridge):
        return _Need(True)
    names_media = "media" in job.attributes or "media-col" in job.attributes
    return _Need(format == PDF and names_media and "media-supported" not in bridge.native, tentative=True)


def _banner(job: Job, wanted: Attributes, printer_name: str) -> Banner:
    kind = wanted.one("job-sheets")
    lines = (
        ("For", job.owner.name),
        ("Job", str(job.id)),
        ("Printer", printer_name),
        ("Submitted", datetime.fromtimestamp(job.created_at).strftime("%Y-%m-%d %H:%M")),
        *([("Marked", kind)] if kind != "standard" else []),
    )
    return Banner(job.attributes.one("job-name"), lines)
