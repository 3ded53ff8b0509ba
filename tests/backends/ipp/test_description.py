"""What an IPP device says of itself becomes the Printer's attributes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.backends import OutputUnavailableError
from ippserver.backends.ipp import description
from ippserver.backends.ipp.ticket import ticket
from ippserver.backends.registry import open_backend
from ippserver.model.attributes.values import Attributes
from ippserver.model.printers.device_description import ABILITIES, read_description
from ippserver.wire import Range, Resolution
from tests.support import ipp_device as does
from tests.support.ipp_device import A4, LETTER
from tests.support.values import NO_VALUE, enum, mime, name, text, to_attributes

printer = pytest.fixture(does.stand_in)


def sized(width, height):
    return {"media-size": {"x-dimension": width, "y-dimension": height}}


@pytest.mark.parametrize(
    ("said", "read"),
    [
        (
            {
                "media-supported": ["iso-a4-white", name("Letter"), "custom_min_3x5in"],
                "media-default": "na-letter",
            },
            {"media-supported": [A4, LETTER], "media-default": LETTER},
        ),
        (
            {
                "media-supported": None,
                "media-col-supported": "media-size",
                "media-col-database": [sized(21590, 27940), sized(2900, 9000), sized(Range(9, 1), 5)],
            },
            {"media-supported": [LETTER, "custom_29x90mm_29x90mm"]},
        ),
        ({"media-top-margin-supported": [0, 300, 1200, 300]}, {"media-top-margin-supported": [1200, 300, 0]}),
        (
            {"media-top-margin-supported": [0, 300, 1200], "media-col-default": {"media-top-margin": 300}},
            {"media-top-margin-supported": [300, 1200, 0]},
        ),
        (
            {"pwg-raster-document-type-supported": "Sgray_8"},
            {"pwg-raster-document-type-supported": ["sgray_8"]},
        ),
        ({"urf-supported": "W8,RS600"}, {"urf-supported": ["W8", "RS600"]}),
        (
            {
                "document-format-supported": mime("image/urf"),
                "printer-device-id": text("MFG:Acme;URF:W8,RS600;"),
            },
            {"urf-supported": ["W8", "RS600"]},
        ),
        (
            {"document-format-supported": None, "urf-supported": "W8"},
            {"document-format-supported": ["image/urf"]},
        ),
        ({"print-color-mode-supported": ["monochrome", "color"]}, {"color-supported": True}),
        ({"output-mode-supported": "color", "color-supported": False}, {"color-supported": False}),
        ({"copies-supported": Range(1, 1)}, {"copies-supported": "1-999"}),
        (
            {"printer-state-reasons": ["toner-low", "media-low-report"]},
            {"printer-state-reasons": ["toner-low-warning", "media-low-report"]},
        ),
    ],
)
async def test_the_habits_of_real_printers_are_evened_out(printer, said, read):
    printer.printer |= said
    described = await open_backend(printer.uri).describe()
    assert {key: described[key] for key in read} == read


async def test_everything_is_asked_for_only_at_first_and_after_an_absence(printer):
    backend = open_backend(printer.uri)
    first = await backend.describe()
    printer.printer["printer-state"] = enum(5)
    assert await backend.describe() == {**first, "printer-state": "stopped"}
    printer.stop()
    with pytest.raises(OutputUnavailableError):
        await backend.describe()
    printer.start()
    await backend.describe()
    asked = ["all" in request.operation.all("requested-attributes") for request in printer.requests]
    assert asked == [True, False, True]


_SCALARS = st.sampled_from(
    [0, -1, 5, True, "", A4, "x y", b"\xff", Range(9, 1), Resolution(0, 1), NO_VALUE, name("")]
)
_MEMBERS = st.sampled_from(["media-size", "x-dimension", "y-dimension", "media-source", "media-top-margin"])
_VALUES = st.recursive(_SCALARS, lambda inner: st.dictionaries(_MEMBERS, inner, max_size=3), max_leaves=4)
_NAMES = sorted(
    {*ABILITIES, *description.STATUS, "media-col-database", "media-size-supported", "output-mode-supported"}
)


@given(
    st.lists(st.lists(_VALUES, min_size=1, max_size=2), min_size=7, max_size=7),
    st.randoms(use_true_random=False),
)
def test_values_of_any_syntax_leave_a_usable_description(values, random):
    device = Attributes.of(to_attributes({key: random.choice(values) for key in _NAMES}))
    read = read_description(description.abilities(device) | description.status(device))
    assert read.abilities.one("copies-supported").upper > 1
    asked = {"media": A4, "media-col": sized(21000, 29700), "sides": "two-sided-long-edge", "number-up": 2}
    assert ticket(asked, device, copies=1, document=1).keys() <= {"media", "media-col"}
