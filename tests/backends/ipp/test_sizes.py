"""A device's ranges and rolls are read, and it is sent a custom size in the form that it takes."""

import pytest

from ippserver.backends.ipp import description
from ippserver.backends.ipp.ticket import ticket
from ippserver.model.attributes.definitions import TEMPLATE
from ippserver.model.attributes.notation import write_attributes
from ippserver.model.attributes.size_ranges import ranges_in
from ippserver.model.attributes.values import Attributes
from ippserver.model.printers.device_description import read_description
from ippserver.wire import Range, decode
from tests.support.environment import shared
from tests.support.ipp_device import A4
from tests.support.values import to_attributes

NAMED = [A4, "custom_min_2x3in", "custom_max_8.5x14in"]
OURS = [A4, "custom_min_50.8x76.2mm", "custom_max_215.9x355.6mm"]
DIE_CUT, ROLL = "om_label_62x100mm", "roll_current_62x0mm"
ROLL_RANGE = ["roll_min_12x12.7mm", "roll_max_62x1000mm"]


def size(width, length):
    return {"x-dimension": width, "y-dimension": length}


def device(said):
    return Attributes.of(to_attributes(said))


@pytest.mark.parametrize(
    ("said", "offered"),
    [
        ({"media-supported": NAMED}, OURS),
        ({"media-supported": A4, "media-size-supported": size(Range(5080, 21590), Range(7620, 35560))}, OURS),
        (
            {
                "media-supported": NAMED,
                "media-size-supported": [
                    size(Range(5080, 10000), Range(7620, 20000)),
                    size(Range(14000, 21590), Range(20000, 35560)),
                    size(8000, Range(2000, 900000)),
                ],
            },
            [
                *(A4, "custom_min_50.8x76.2mm", "custom_max_100x200mm"),
                *("custom_min.2_140x200mm", "custom_max.2_215.9x355.6mm"),
                *("roll_min_80x20mm", "roll_max_80x9000mm"),
            ],
        ),
        ({"media-supported": [DIE_CUT, *ROLL_RANGE], "media-ready": "roll_current_62x5210mm"}, None),
        ({"media-supported": [DIE_CUT, *ROLL_RANGE], "media-col-ready": {"media-size": size(6200, 0)}}, None),
    ],
)
def test_ranges_are_read_from_either_form(said, offered):
    read = read_description(description.abilities(device(said))).abilities
    assert read.all("media-supported") == (offered or [DIE_CUT, *ROLL_RANGE, ROLL])
    assert read.all("media-ready") == ([] if offered else [ROLL])


def test_the_range_of_each_real_printer_is_read_unless_it_is_absurd():
    without = []
    paths = [path for path in shared("captures/responses").glob("HPInc*") if b"_max_" in path.read_bytes()]
    for path in paths:
        said = Attributes.of(one for group in decode(path.read_bytes()).groups for one in group.attributes)
        ranges = ranges_in(read_description(description.abilities(said)).abilities["media-supported"])
        without += [] if any(one.holds((11000, 20000)) for one in ranges) else [(path.stem, ranges)]
    assert len(paths) > 35
    assert without == [("HPInc-Canon-MF6100-Series", ())]


@pytest.mark.parametrize(
    ("said", "medium", "sent"),
    [
        ({"media-supported": NAMED}, DIE_CUT, {"media": "custom_62x100mm_62x100mm"}),
        (
            {"media-supported": NAMED, "media-col-supported": "media-size"},
            DIE_CUT,
            {"media-col": {"media-size": size(6200, 10000)}},
        ),
        ({"media-supported": [DIE_CUT, *ROLL_RANGE]}, "custom_mine_62x100mm", {"media": DIE_CUT}),
        (
            {"media-supported": [DIE_CUT, *ROLL_RANGE], "media-col-supported": "media-size"},
            "roll_piece_62x100mm",
            {"media-col": {"media-size": size(6200, 10000)}},
        ),
        ({"media-supported": [DIE_CUT, *ROLL_RANGE], "media-col-supported": "media-size"}, ROLL, {}),
    ],
)
def test_a_size_is_sent_as_the_device_takes_it(said, medium, sent):
    assert write_attributes(TEMPLATE, ticket({"media": medium}, device(said), copies=1, document=1)) == sent
