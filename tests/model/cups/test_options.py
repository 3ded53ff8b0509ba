"""The options of `lp -o`, as libcups sends them, become attributes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.model.attributes.definitions import PRINTER, TEMPLATE
from ippserver.model.attributes.notation import read_attributes, write_attributes
from ippserver.model.attributes.validity import is_valid
from ippserver.model.attributes.values import DELETE, EMPTY, Attributes, tagged
from ippserver.model.cups.options import OPTIONS, translate, translate_changes
from ippserver.model.errors import IppError
from ippserver.model.jobs.omissions import omissions
from ippserver.model.jobs.ticket import check_template
from ippserver.model.printers.settings_builder import SettingsBuilder
from ippserver.wire import Tag, Value

A4, LETTER = "iso_a4_210x297mm", "na_letter_8.5x11in"
DEVICE = {
    "document-format-supported": "application/pdf",
    "media-source-supported": ["tray-1", "tray-2"],
    "media-type-supported": ["stationery", "labels"],
    "output-bin-supported": ["face-down", "face-up"],
    "sides-supported": ["one-sided", "two-sided-long-edge"],
    **{f"media-{side}-margin-supported": [423, 0] for side in ("bottom", "left", "right", "top")},
}


def printer(**configured):
    offered = OutputProfile(read_attributes(PRINTER, DEVICE)).offered()
    plain = {name.replace("_", "-"): value for name, value in configured.items()}
    return SettingsBuilder(read_attributes(PRINTER, plain), (), A4).settings([offered])[0].values


LASER = printer()


def typed(line):
    pairs = (option.partition("=") for option in line.split())
    return {
        name: tagged(Tag.NAME, value.split(",")) if value else (Value(Tag.BOOLEAN, True),)
        for name, _, value in pairs
    }


def outcome(line, values=LASER):
    """What the Job keeps, and the names that it warns of."""
    template = Attributes(translate(typed(line), values))
    accepted, faults = check_template(template, values)
    return write_attributes(TEMPLATE, accepted), [one.name for one in omissions(faults, template, values)]


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("page-set=Odd OutputOrder=Reverse", {"page-set": "odd", "outputorder": "reverse"}),
        ("page-delivery=reverse-order-face-up", {"outputorder": "reverse"}),
        ("Collate=False", {"sheet-collate": "uncollated"}),
        ("collate mirror", {"sheet-collate": "collated", "mirror": True}),
        ("landscape=no fitplot", {"print-scaling": "fit"}),
        ("portrait brightness=100 gamma=1000 position=center", {"orientation-requested": "portrait"}),
        ("cpi=16.7 lpi=8 columns=2", {"cpi": "16.7", "lpi": 8, "columns": 2}),
        ("page-ranges=-2,4,7-", {"page-ranges": ["1-2", "4-4", "7-2147483647"]}),
        ("Duplex=DuplexNoTumble sides=two-sided-long-edge", {"sides": "two-sided-long-edge"}),
        (f"media={LETTER} PageSize=Letter", {"media": LETTER}),
        ("print-color-mode=auto ColorModel=Gray", {"print-color-mode": "monochrome"}),
        ("media=4x6", {"media": "na_index-4x6_4x6in"}),
        ("media=Letter,tray1", {"media-col": {"media-source": "tray-1", "media-size-name": LETTER}}),
        ("PageSize=Letter InputSlot=Auto", {"media": LETTER}),
        ("media=labels,TRAY2", {"media-col": {"media-source": "tray-2", "media-type": "labels"}}),
        ("OutputBin=FaceUp", {"output-bin": "face-up", "outputorder": "reverse"}),
        ("job-sheets=standard,none", {"job-sheets": "standard"}),
    ],
)
def test_an_option_becomes_its_attribute(line, meant):
    assert outcome(line) == (meant, [])


def test_a_borderless_size_has_no_margins():
    media_col = outcome("PageSize=Letter.Borderless")[0]["media-col"]
    assert media_col.pop("media-size-name") == LETTER
    assert list(media_col.values()) == [0] * 4


@pytest.mark.parametrize(
    ("line", "warned"),
    [
        ("Duplex=DuplexTumble", ["sides"]),
        ("Duplex=Sideways", ["sides"]),
        ("ColorModel=RGB", ["print-color-mode"]),
        ("InputSlot=Tray9", ["media-col"]),
        ("media=Letter,nonsense", ["media=nonsense"]),
        ("cpi=0.5 lpi=many page-set=some", ["cpi", "lpi", "page-set"]),
        ("StapleLocation=UpperLeft prettyprint", ["StapleLocation", "prettyprint"]),
        ("job-sheets=standard,standard", ["job-sheets"]),
        ("StapleLocation=None wrap job-billing=7 com.apple.print.PrintSettings.PMCopies..n.=2", []),
    ],
)
def test_only_an_ignored_option_that_would_have_shown_gives_a_warning(line, warned):
    assert outcome(line)[1] == warned


def test_asking_for_the_usual_counts_where_the_printer_does_otherwise():
    duplex = printer(sides_supported="two-sided-long-edge")
    assert outcome("Duplex=None", duplex)[1] == ["sides"]


def test_collation_counts_only_with_copies():
    fixed = printer(sheet_collate_supported="collated")
    assert [outcome(f"Collate=False copies={n}", fixed)[1] for n in (1, 2)] == [[], ["sheet-collate"]]


WORDS = st.sampled_from(["true", "A4", "tray1", "1-", "2", "1.5", "None", "Custom.9x9", ""]) | st.text(
    max_size=6
)
VALUES = st.one_of(
    WORDS.map(lambda word: Value(Tag.NAME, word)),
    st.integers(-1, 9).map(lambda number: Value(Tag.INTEGER, number)),
    st.sampled_from([Value(Tag.BOOLEAN, False), Value(Tag.NO_VALUE), Value(Tag.COLLECTION, ())]),
)


@given(
    st.dictionaries(
        st.sampled_from(sorted({*OPTIONS, *TEMPLATE})),
        st.lists(VALUES, min_size=1, max_size=3).map(tuple),
        max_size=4,
    )
)
def test_whatever_is_typed_gives_a_verdict_and_only_valid_values(options):
    template = Attributes(translate(options, LASER))
    try:
        accepted, faults = check_template(template, LASER)
    except IppError as error:
        accepted, faults = EMPTY, error.faults
    omissions(faults, template, LASER)
    assert all(is_valid(value) for values in accepted.values() for value in values)


def test_pages_are_not_reversed_for_a_face_up_bin_that_the_printer_lacks():
    assert outcome("OutputBin=FaceUp", printer(output_bin_supported="face-down")) == ({}, ["output-bin"])


def test_a_list_is_understood_under_a_name_in_any_case():
    options = {"MEDIA": tagged(Tag.NAME, ["Letter,tray1"]), "Page-Ranges": tagged(Tag.NAME, ["1-2,4"])}
    assert translate(options, LASER) == translate(typed("media=Letter,tray1 page-ranges=1-2,4"), LASER)


@pytest.mark.parametrize(
    "line", ["Duplex=DuplexNoTumble sides=one-sided", "sides=one-sided Duplex=DuplexNoTumble"]
)
def test_of_two_options_that_disagree_the_one_that_is_outranked_gives_a_warning(line):
    warned = "sides=one-sided together with Duplex=DuplexNoTumble"
    assert outcome(line) == ({"sides": "two-sided-long-edge"}, [warned])


@pytest.mark.parametrize(
    ("first", "change", "same_as"),
    [
        ("media=Letter,tray1", "MediaType=Labels", "media=Letter,tray1,labels"),
        ("media=Letter,tray1", "InputSlot=Tray2", "media=Letter,tray2"),
        ("media=Letter,tray1", "media=A4", "media=A4,tray1"),
        ("media=Letter", "media=A4,tray1", "media=A4,tray1"),
        ("InputSlot=Tray1", "InputSlot=Auto", ""),
        ("PageSize=Letter.Borderless", "PageSize=A4", "media=A4"),
        ("landscape fit-to-page", "landscape=false", "fit-to-page"),
        ("OutputBin=FaceUp", "OutputBin=FaceDown", "OutputBin=FaceDown"),
    ],
)
def test_a_change_to_a_job_replaces_only_what_it_names(first, change, same_as):
    def paper_apart(attributes):
        plain = write_attributes(TEMPLATE, attributes)
        members = plain.pop("media-col", {})
        return plain | {name.removesuffix("-size-name"): value for name, value in members.items()}

    job = Attributes(translate(typed(first), LASER))
    changed = job | translate_changes(typed(change), job, LASER)
    changed = changed.without([name for name, values in changed.items() if values == DELETE])
    assert not check_template(changed, LASER).faults
    assert paper_apart(changed) == paper_apart(Attributes(translate(typed(same_as), LASER)))


def test_the_warning_for_an_unknown_choice_blames_the_choice():
    template = Attributes(translate(typed("PageSize=A44"), LASER))
    [omitted] = omissions(check_template(template, LASER).faults, template, LASER)
    assert omitted.warning == "an option was ignored: PageSize has no choice A44"
