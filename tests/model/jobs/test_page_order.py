"""A bin that stacks face up gets the last page first, and only once."""

import pytest

from ippserver.model.attributes.definitions import JOB, PRINTER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.jobs.page_order import is_reversed, offered_bins
from ippserver.model.printers.device_description import read_description

UP, DOWN = (
    "stackingorder=unknown;pagedelivery=faceUp:name=1",
    "stackingorder=firstToLast;pagedelivery=faceDown;",
)


def device(bins, trays=()):
    plain = {"output-bin-supported": bins, "output-bin-default": bins[0], "printer-output-tray": trays}
    return read_description(plain).abilities


@pytest.mark.parametrize(
    ("bins", "trays", "asked", "last_first"),
    [
        (["face-up"], [], {}, True),
        (["face-down"], [], {}, False),
        (["top"], [UP], {}, True),
        (["top"], ["stackingorder=lastToFirst;"], {}, True),
        (["face-up"], [DOWN], {}, False),
        (["top", "left", "rear"], [DOWN, DOWN, UP], {}, False),
        (["top", "left", "rear"], [DOWN, DOWN, UP], {"output-bin": "rear"}, True),
        (["face-up"], [UP], {"output-bin": "auto"}, True),
        (["face-up"], [UP], {"output-bin": "face-up"}, False),  # a client that knows has reversed them
        (["face-up"], [UP], {"outputorder": "normal"}, False),
        (["face-up"], [UP], {"outputorder": "reverse"}, True),
    ],
)
def test_the_order_suits_the_bin(bins, trays, asked, last_first):
    job = read_attributes(JOB, asked)
    assert is_reversed(job, job, device(bins, trays)) == last_first


def test_clients_do_not_find_face_up_first():
    offered = {"output-bin-supported": ["auto", "face-up"], "output-bin-default": "auto"}
    assert offered_bins(device(["face-up"])) == dict(read_attributes(PRINTER, offered))
    assert offered_bins(device(["face-down", "face-up"])) == {}
