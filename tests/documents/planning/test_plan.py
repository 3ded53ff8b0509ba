"""The plan and the counts, with no document opened."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.documents.formats import JPEG, PCL, PDF, PWG_RASTER, TEXT
from ippserver.documents.layout.geometry import Size
from ippserver.documents.layout.imposition import InputDocument as Pages
from ippserver.documents.layout.imposition import impose
from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.documents.planning.plan import plan_for
from ippserver.model.attributes.definitions import JOB, MARGINS, PRINTER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.attributes.syntax import MAX
from ippserver.model.attributes.values import EMPTY
from ippserver.model.cups.options import RAW
from ippserver.model.jobs.impressions import UNCOUNTABLE, counted, totalled
from ippserver.model.jobs.job import Document, Job, Owner
from ippserver.model.jobs.ticket import with_defaults
from ippserver.model.printers.settings_builder import SettingsBuilder

A4, A5 = "iso_a4_210x297mm", "iso_a5_148x210mm"
HANDLINGS = [
    "separate-documents-collated-copies",
    "separate-documents-uncollated-copies",
    "single-document",
    "single-document-new-sheet",
]


def planned(formats, asked, takes=(PDF,), can=None, configured=EMPTY):
    """The plan, and the Job's attributes with their defaults."""
    profile = OutputProfile(
        read_attributes(PRINTER, {"document-format-supported": list(takes), **(can or {})})
    )
    settings, _ = SettingsBuilder(configured, (), A4).settings([profile.offered()], profile.ceilings())
    documents = tuple(Document(f"spooled-{at}", 1, format) for at, format in enumerate(formats))
    job = Job(
        "office",
        Owner("ann", False),
        read_attributes(JOB, {"job-name": "Title", **asked}),
        documents=documents,
    )
    values = settings.values_for(job.format)
    return plan_for(job, values, profile, "office"), with_defaults(job.attributes, values)


def converted(plan):
    return [step.conversion is not None for step in plan.steps]


def test_only_what_the_output_does_not_take_is_converted():
    plan, _ = planned([PDF, TEXT, JPEG], {}, takes=[PWG_RASTER, JPEG, PDF])
    assert converted(plan) == [False, True, False]
    assert plan.steps[1].conversion.target.format == PDF


def test_an_attribute_that_is_applied_to_one_document_is_applied_to_all():
    plan, _ = planned([PDF, TEXT], {"page-ranges": "2-3"}, can={"page-ranges-supported": True})
    assert [step.conversion.layout.page_ranges for step in plan.steps] == [((2, 3),)] * 2
    assert "page-ranges" not in plan.attributes


def test_fitting_to_the_media_does_not_leave_pages_to_be_selected_twice():
    plan, _ = planned([PDF], {"page-ranges": "2-3", "media": A5}, can={"page-ranges-supported": True})
    assert plan.steps[0].conversion.layout.page_ranges == ((2, 3),)
    assert "page-ranges" not in plan.attributes


def test_a_picture_is_put_on_the_media_unless_the_output_can_be_told_of_it():
    assert converted(planned([JPEG], {"media": A5}, takes=[PDF, JPEG])[0]) == [True]
    assert converted(planned([JPEG], {"media": A5}, takes=[PDF, JPEG], can={"media-supported": A5})[0]) == [
        False
    ]


def test_a_banner_is_left_to_an_output_that_prints_one():
    plan, _ = planned([PDF], {"job-sheets": "standard"}, can={"job-sheets-supported": ["none", "standard"]})
    assert (converted(plan), plan.attributes.one("job-sheets")) == ([False], "standard")


def test_a_document_that_cannot_be_opened_keeps_its_copies_and_gets_a_warning():
    asked = {"copies": 3, "sheet-collate": "uncollated", "multiple-document-handling": "single-document"}
    plan, _ = planned([PDF, PCL], asked, takes=[PDF, PCL])
    assert (plan.order, plan.steps[0].conversion.layout.sheet_copies) == ([0, 1, 1, 1], 3)
    assert plan.warnings == [f"sheet-collate, multiple-document-handling cannot be applied to {PCL}"]


@st.composite
def tickets(draw):
    asked = {
        "copies": draw(st.integers(1, 3)),
        "multiple-document-handling": draw(st.sampled_from(HANDLINGS)),
        "number-up": draw(st.sampled_from([1, 2, 4, 6, 9, 16])),
        "outputorder": draw(st.sampled_from(["normal", "reverse"])),
        "page-set": draw(st.sampled_from(["all", "all", "odd", "even"])),
        "sheet-collate": draw(st.sampled_from(["collated", "uncollated"])),
        "sides": draw(st.sampled_from(["one-sided", "two-sided-long-edge"])),
    }
    ends = sorted(draw(st.sets(st.integers(1, 40), max_size=6)))
    if ranges := [f"{low}-{high - 1}" for low, high in zip(ends[::2], ends[1::2], strict=False)]:
        asked["page-ranges"] = ranges
    if draw(st.integers(0, 4)) == 0:
        asked["overrides"] = [{"pages": "2-2", "media": A5}]
    return asked


@given(st.lists(st.integers(1, 20), min_size=1, max_size=4), tickets())
def test_the_arithmetic_agrees_with_the_layout_and_with_what_is_sent(pages, asked):
    plan, wanted = planned([TEXT] * len(pages), asked)
    runs, sent = [], 0
    for at, step in enumerate(plan.steps):
        layout = step.conversion.layout
        documents = [Pages(index + 1, [Size(595, 842)] * pages[index]) for index in step.documents]
        sheets = impose(documents, layout, fit=layout.fit)
        runs.append((sum(map(len, sheets)), len(sheets)))
        sent += len(sheets) * layout.sheet_copies * plan.order.count(at) * plan.attributes.one("copies")
    laid_out = totalled(runs, wanted)
    assert laid_out.sheets == sent
    is_hard = "overrides" in asked and (asked["number-up"] > 1 or asked["sides"] != "one-sided")
    assert counted(pages, wanted) == (UNCOUNTABLE if is_hard else laid_out)


def test_the_last_document_of_an_override_is_the_last_of_the_job():
    last = {"pages": "1-1", "document-numbers": f"{MAX}-{MAX}", "media": A5}
    plan, _ = planned([PDF, PDF], {"overrides": [last]})
    assert [step.conversion.layout.overrides[0].documents for step in plan.steps] == [((2, 2),)] * 2


@pytest.mark.parametrize(
    ("asked", "margin"), [({}, 300), ({"media": A5}, 300), ({"media-col": dict.fromkeys(MARGINS, 0)}, 0)]
)
def test_printing_is_borderless_only_if_the_job_asks(asked, margin):
    plan, _ = planned([JPEG], asked, can={f"{name}-supported": [0, 300] for name in MARGINS})
    assert plan.steps[0].conversion.layout.paper.margins == (margin,) * 4


@pytest.mark.parametrize(
    ("formats", "asked", "warnings"),
    [
        ([PDF, TEXT], {}, 0),
        ([PDF, TEXT], {"multiple-document-handling": "single-document"}, 1),
        ([PDF], {"print-scaling": "none"}, 1),
        ([TEXT], {"print-scaling": "none"}, 0),
    ],
)
def test_a_margin_that_cannot_be_kept_gives_a_warning(formats, asked, warnings):
    plan, _ = planned(formats, {"page-left": 72, **asked})
    assert ["page-left" in warning for warning in plan.warnings] == [True] * warnings


def test_a_raw_job_is_warned_only_of_its_own_options():
    face_up = read_attributes(PRINTER, {"outputorder-default": "reverse"})
    assert planned([RAW], {}, configured=face_up)[0].warnings == []
    assert planned([RAW], {"mirror": True}, configured=face_up)[0].warnings == [
        f"mirror cannot be applied to {RAW}"
    ]


def test_the_portrait_default_of_a_device_leaves_a_picture_free_to_turn():
    upright = {"orientation-requested-supported": "portrait", "orientation-requested-default": "portrait"}
    plan, _ = planned([JPEG], {}, can=upright)
    assert plan.steps[0].conversion.layout.orientation is None
