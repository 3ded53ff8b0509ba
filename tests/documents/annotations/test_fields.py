from pathlib import Path

import numpy
import pikepdf
import pytest
from pikepdf import Dictionary, Name

from tests.documents.annotations.samples import (
    BOX,
    CHOICE,
    FORM,
    LINE,
    STALE,
    TEXT,
    appearance,
    extent,
    first,
    flattened,
    lines_of,
    page_with,
    parsed,
    picture,
    printed,
    unicode,
)

CASES = Path(__file__).with_name("cases")
FORMATTED = "/AA<</F<</S/JavaScript/JS(AFNumber_Format\\(2\\))>>>>"
SENTENCE = "Please leave the parcel with the neighbour"


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("wrapped-text", ["Please leave the parcel", "with the neighbour at", "number 12"]),
        ("three-lines", ["Ann Smith", "12 High Street", "London"]),
        ("tick", ["✔"]),
        ("polish", ["Łukasz Wałęsa"]),
    ],
)
def test_filled_forms_keep_their_words_ticks_and_accents(name, lines):
    with pikepdf.open(CASES / f"form-{name}.pdf") as pdf:
        assert printed(pdf) == lines


@pytest.mark.parametrize(
    ("entries", "lines"),
    [
        (f"{TEXT}/V{unicode('Ωμέγα Иван')}", ["Ωμέγα Иван"]),
        (f"{TEXT}/V<efbbbf{'Łódź'.encode().hex()}>", ["Łódź"]),
        (f"{TEXT}/V{unicode('Jose' + chr(0x301))}", ["José"]),
        (f"{TEXT}/V(\\2405)", ["€5"]),
        (f"{TEXT}/V 12.5", ["12.5"]),
        (f"{TEXT}/V(one\\rtwo\\tthree)", ["one two three"]),
        (f"{TEXT}/V(Ann)/DA(nonsense)", ["Ann"]),
        (f"{TEXT}/V(Ann)/DA(/Unknown 9 Tf)", ["Ann"]),
        (f"{TEXT}/RV(<body><p>rich <i>text</i></p></body>)", ["rich text"]),
        (f"{TEXT}/V(plain)/RV(<p>rich</p>)", ["plain"]),
        (f"{TEXT}/DV(default)", []),
        (f"{TEXT}/Ff 16777216/MaxLen 2/V(123)", ["123"]),
        (f"{TEXT}/Ff 4096/DA(/Cour 20 Tf)/V({'a' * 11}bcd)", ["a" * 11, "bcd"]),
        ("/Subtype/Widget/Parent<</Parent<</FT/Tx/Ff 8192/V(abc)>>>>", ["***"]),
        (f"{CHOICE}/Ff 131072/V(typed in)", ["typed in"]),
        (f"{CHOICE}/Ff 131072/I[2]", ["Czechia"]),
        (f"{CHOICE}/Ff 131072/V(be)/I[2]", ["Belgium"]),
        (f"{CHOICE}/Rect[10 30 150 44]/V(cz)", ["Czechia"]),
        ("/Subtype/Widget/FT/Sig/V<</Name(Ann Smith)/Reason(Approved)>>", ["Ann Smith", "Approved"]),
        ("/Subtype/Widget/FT/Sig", []),
    ],
)
def test_a_field_with_no_appearance_shows_its_value(entries, lines):
    assert printed(page_with(entries)) == lines


def test_a_value_may_be_a_stream_and_a_widget_needs_no_form():
    pdf = page_with(TEXT, form=None)
    first(pdf).V = pdf.make_stream("Łódź".encode("utf-16"))
    assert printed(pdf) == ["Łódź"]


def test_text_from_right_to_left_begins_at_the_right():
    def left_half_is_taller(text):
        pixels = picture(page_with(f"{TEXT}/Q 1/DA(/Helv 30 Tf)/V{unicode(text)}"))
        return extent(pixels[:, :80])[3] > extent(pixels[:, 80:])[3] + 5

    assert not left_half_is_taller("\u0627\u0627....")  # two alefs
    assert left_half_is_taller("ll....")


def test_a_character_that_no_font_has_gives_a_warning():
    [warning] = flattened(page_with(f"{TEXT}/V{unicode(chr(0x10FFF0))}"))[1]
    assert "No installed font has U+10FFF0" in warning


@pytest.mark.parametrize("flags", [0, 4096])
def test_text_that_is_too_long_is_set_smaller_and_beyond_that_gives_a_warning(flags):
    data, warnings = flattened(page_with(f"{TEXT}{LINE}/Ff {flags}/V({SENTENCE})"))
    assert (" ".join(lines_of(data)), warnings) == (SENTENCE, ())
    left, bottom, right, top = extent(picture(page_with(f"{TEXT}{LINE}/Ff {flags}/V({SENTENCE})")))
    assert 10 < left < right < 150
    assert 30 <= bottom < top < 50
    _, warnings = flattened(page_with(f"{TEXT}{LINE}/Ff {flags}/V({SENTENCE * 20})"))
    assert warnings == ('Some text is too long for its box, and is cut off: field "name" on page 1.',)


def red(text):
    return f"/Tx BMC 1 0 0 rg BT /Helv 12 Tf 2 40 Td {text} ET EMC"


@pytest.mark.parametrize(
    ("entries", "content", "kept_if_stale", "kept_otherwise"),
    [
        ("/V(Ann Smith)", red("[(Ann)-300(Smith)] TJ"), True, True),
        ("/V(one two)/Ff 4096", red("(one) Tj 0 -14 Td (two) Tj"), True, True),
        ("/V(new)", red("(old) Tj"), False, True),
        ("/V()", red("(old) Tj"), False, True),
        ("/V(Ann)", "1 0 0 rg 0 0 9 9 re f /Tx BMC EMC", False, False),
        ("/V(Ann)", "1 0 0 rg 0 0 9 9 re f BT /Helv 0 Tf (Ann) Tj ET", False, False),
        ("/V(Ann)", "/Tx BMC 1 0 0 rg 0 0 m 9 30 30 30 40 0 c f EMC", False, True),
        (f"/V({SENTENCE})/Ff 4096", red(f"({SENTENCE}) Tj"), False, False),
        ("/V(one\\rtwo)/Ff 4096", red("(one two) Tj"), False, False),
        (f"/V{unicode('Wałęsa')}", red("(Wa??sa) Tj"), False, False),
        (f"/V{unicode('Wałęsa')}", red("(Wasa) Tj"), False, False),
        (f"/V{unicode('Wałęsa')}", red(f"{unicode('Wałęsa')} Tj"), False, False),
        (f"/V(1234.499){FORMATTED}", red("($1,234.50) Tj"), True, True),
        (f"/V(.25){FORMATTED}", red("(25%) Tj"), True, True),
        (f"/V(99){FORMATTED}", red("($1,234.50) Tj"), False, True),
        (f"/V(0){FORMATTED}", "1 0 0 rg 0 0 9 9 re f /Tx BMC EMC", True, True),
    ],
)
def test_a_fields_own_appearance_is_kept_where_it_is_good(entries, content, kept_if_stale, kept_otherwise):
    for form, kept in ((STALE, kept_if_stale), (FORM, kept_otherwise)):
        pdf = page_with(TEXT + entries, form=form)
        first(pdf).AP = Dictionary(N=appearance(pdf, content))
        pixels = picture(pdf)
        assert bool(numpy.ptp(pixels, axis=2).max() > 100) == kept
        assert kept or numpy.array_equal(pixels, picture(page_with(TEXT + entries)))


def test_an_appearance_gets_the_fonts_that_it_lacks():
    pdf = page_with(f"{BOX}/AS/Yes")
    first(pdf).AP = Dictionary(N=Dictionary(Yes=appearance(pdf, "BT /ZaDb 9 Tf (8) Tj ET", "/BBox[0 0 9 9]")))
    assert printed(pdf) == ["✘"]


def states(pdf, *names):
    return Dictionary(N={f"/{name}": appearance(pdf, red(f"({name}) Tj")) for name in names})


@pytest.mark.parametrize(
    ("entries", "form", "names", "lines"),
    [
        ("/AS/On/V/On", STALE, ("On", "Off"), ["On"]),
        ("/AS/Off/V/Off", STALE, ("On", "Off"), ["Off"]),
        ("/AS/Off", STALE, ("On",), []),
        ("", FORM, ("On",), []),
        ("/V/On", FORM, ("On", "Off"), ["On"]),
        ("/V(/On)", FORM, ("On", "Off"), ["On"]),
        ("/AS/Off/V/On", STALE, ("On", "Off"), ["On"]),
        ("/AS/Off/V/On", FORM, ("On", "Off"), ["Off"]),
        ("/AS/On/V/Off", STALE, ("On", "Off"), ["On"]),
        ("/AS/Yes/V/Yes", FORM, ("On", "Off"), ["✓"]),
        ("/V/Yes", FORM, (), ["✓"]),
    ],
)
def test_a_check_box_shows_its_state(entries, form, names, lines):
    pdf = page_with(BOX + entries, form=form)
    first(pdf).AP = states(pdf, *names)
    assert printed(pdf) == lines


def test_a_states_name_need_not_be_utf_8():
    pdf = page_with(f"{BOX}/V/gr#f6#dfer", form=STALE)
    first(pdf).AP = parsed("/N<</gr#f6#dfer 0>>")
    first(pdf).AP.N[first(pdf).V] = appearance(pdf, red("(larger) Tj"))
    assert printed(pdf) == ["larger"]


def radio_group(entries, form=STALE):
    pdf = page_with(*(f"/Subtype/Widget/Rect[{x} 20 {x + 40} 60]" for x in (10, 100)), form=form)
    group = pdf.make_indirect(parsed(f"/FT/Btn/Ff 32768/T(size){entries}"))
    group.Kids = list(pdf.pages[0].Annots)
    for kid in group.Kids:
        kid.Parent = group
    return pdf, group.Kids


def test_only_the_radio_button_of_the_value_is_on():
    pdf, kids = radio_group("/V/b")
    kids[0].AP, kids[1].AP = states(pdf, "a"), states(pdf, "b")
    kids[0].AS, kids[1].AS = Name.a, Name.Off
    assert printed(pdf) == ["b"]
    assert extent(picture(radio_group("/V/b/Opt[(a)(b)]")[0])) == (112, 32, 128, 48)


def test_a_radio_group_whose_value_belongs_to_no_button_gives_a_warning():
    [warning] = flattened(radio_group("/V/b")[0])[1]
    assert warning.endswith('left out: field "size" on page 1.')
