"""The choice of a raster's format, type and resolution."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.backends.ipp import description
from ippserver.backends.ipp.client.responses import read_response
from ippserver.documents.formats import APPLE_RASTER, PCL, PDF, PWG_RASTER
from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.documents.planning.task_options import target_of
from ippserver.model.attributes.definitions import JOB, PRINTER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.printers.device_description import read_description
from ippserver.wire import GroupTag
from tests.support.environment import shared

BOTH = [PWG_RASTER, APPLE_RASTER]
TYPES, URF = "pwg-raster-document-type-supported", "urf-supported"
RESOLUTIONS = "pwg-raster-document-resolution-supported"


def profile_for(formats, can):
    return OutputProfile(
        read_attributes(PRINTER, {"document-format-supported": formats, "color-supported": True, **can})
    )


def target(profile, mode="auto", resolution="300dpi"):
    return target_of(
        read_attributes(JOB, {"print-color-mode": mode, "printer-resolution": resolution}), profile
    )


@pytest.mark.parametrize(
    ("listed", "colour", "monochrome", "bi_level"),
    [
        ("black_1 sgray_8 adobe-rgb_8 srgb_8", "srgb_8", "sgray_8", "black_1"),
        ("black_1 black_8", "black_8", "black_8", "black_1"),
        ("black_1 sgray_16 rgb_8", "rgb_8", "sgray_16", "black_1"),
        ("rgb_8 adobe-rgb_8 sgray_8", "adobe-rgb_8", "sgray_8", "sgray_8"),
        ("device6_8 cmyk_8 sgray_1", "cmyk_8", "sgray_1", "sgray_1"),
        ("srgb_16", "srgb_16", "srgb_16", "srgb_16"),
        ("none", "srgb_8", "sgray_8", "sgray_8"),
        ("W8-16 DEVW8-16 DEVRGB24-48 ADOBERGB24-48 SRGB24", "srgb_8", "sgray_8", "sgray_8"),
        ("DEVW8 DEVRGB24", "rgb_8", "gray_8", "gray_8"),
        ("W16 ADOBERGB48", "adobe-rgb_16", "sgray_16", "sgray_16"),
        ("SRGB24", "srgb_8", "srgb_8", "srgb_8"),
        ("DEVCMYK32-64 W1", "cmyk_8", "cmyk_8", "cmyk_8"),
        ("V1.4 RS300", "srgb_8", "sgray_8", "sgray_8"),
    ],
)
def test_the_best_type_that_is_listed_is_chosen(listed, colour, monochrome, bi_level):
    format, name = (APPLE_RASTER, URF) if listed.isupper() else (PWG_RASTER, TYPES)
    profile = profile_for([format], {name: listed.split()})
    chosen = [target(profile, mode) for mode in ("color", "monochrome", "bi-level")]
    assert [one.colour_type for one in chosen] == [colour, monochrome, bi_level]
    assert [one.grey for one in chosen] == [False, True, True]


_SPACES = ("black", "sgray", "srgb", "rgb", "adobe-rgb", "cmyk", "device3")
_REGISTERED = ["black_1", "sgray_1", *(f"{space}_{bits}" for space in _SPACES for bits in (8, 16))]


@given(
    st.lists(st.sampled_from(_REGISTERED), min_size=1, max_size=4, unique=True),
    st.sampled_from(["auto", "monochrome", "bi-level"]),
)
def test_only_a_listed_type_is_chosen_whatever_the_order(types, mode):
    profile, mirrored = (profile_for([PWG_RASTER], {TYPES: listed}) for listed in (types, types[::-1]))
    assert bool(profile.target) == any(not one.startswith("device") for one in types)
    if profile.target:
        assert target(profile, mode).colour_type in types
        assert target(profile, mode) == target(mirrored, mode)


@pytest.mark.parametrize(
    ("formats", "can", "expected"),
    [
        ([*BOTH, PDF], {URF: ["W8", "SRGB24"]}, PDF),
        (BOTH, {}, PWG_RASTER),
        (BOTH, {TYPES: ["sgray_8", "srgb_8"], URF: ["W8", "SRGB24"]}, APPLE_RASTER),
        (BOTH, {TYPES: ["sgray_8", "srgb_8"], URF: ["W8"]}, PWG_RASTER),
        (BOTH, {TYPES: ["sgray_8"], URF: ["SRGB24"]}, APPLE_RASTER),
        (BOTH, {TYPES: ["sgray_8", "srgb_8"], URF: ["SRGB24"]}, PWG_RASTER),
        (BOTH, {TYPES: ["sgray_8", "srgb_8"], URF: ["W8"], "color-supported": False}, APPLE_RASTER),
        (BOTH, {TYPES: ["black_1"]}, PWG_RASTER),
        (BOTH, {URF: ["W8"]}, APPLE_RASTER),
        (BOTH, {TYPES: ["sgray_8"], RESOLUTIONS: "300dpi", URF: ["W8"]}, PWG_RASTER),
        (BOTH, {TYPES: ["device6_8"]}, APPLE_RASTER),
        ([PWG_RASTER, PCL], {TYPES: ["device6_8"]}, PCL),
    ],
)
def test_the_format_that_carries_most_is_chosen(formats, can, expected):
    assert profile_for(formats, can).target == expected


def test_the_resolution_is_the_nearest_that_the_format_has():
    pwg = profile_for([PWG_RASTER], {RESOLUTIONS: ["300dpi", "1200x600dpi", "600x1200dpi"]})
    assert target(pwg, resolution="600x1200dpi").resolution == (600, 1200)
    assert target(pwg, resolution="360dpi").resolution == (300, 300)
    assert target(profile_for([APPLE_RASTER], {}), resolution="1200x600dpi").resolution == (600, 600)


def test_the_turn_of_backs_holds_for_both_formats_unless_each_has_its_own():
    back = {"pwg-raster-document-sheet-back": "flipped"}
    assert target(profile_for([PWG_RASTER], {URF: "DM3"})).sheet_back == "rotated"
    assert target(profile_for([APPLE_RASTER], back)).sheet_back == "flipped"
    assert target(profile_for([APPLE_RASTER], back | {URF: "DM1"})).sheet_back == "normal"


@pytest.mark.parametrize(
    ("model", "kind", "dots", "back"),
    [
        ("Brother-MFC-J870DW", "srgb_8", 300, "rotated"),  # no pwg-raster-document-sheet-back
        ("Canon-MF6100-Series", "sgray_8", 300, "rotated"),  # lists PWG Raster, and says no more of it
        ("HP-ENVY-4500", "srgb_8", 600, "rotated"),
    ],
)
def test_a_real_printer_gets_what_it_describes(model, kind, dots, back):
    device = read_response(shared("captures/responses", f"HPInc-{model}.ipp").read_bytes()).group(
        GroupTag.PRINTER
    )
    profile = OutputProfile(read_description(description.abilities(device)).abilities)
    chosen = target(profile, resolution="600dpi")
    assert (chosen.format, chosen.colour_type, chosen.sheet_back) == (APPLE_RASTER, kind, back)
    assert chosen.resolution == (dots, dots)
    assert target(profile, "monochrome").colour_type == "sgray_8"
