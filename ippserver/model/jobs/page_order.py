"""These rules decide in which order a device gets a Job's pages, so that they lie in order in its bin.

The server reverses the pages for a bin that stacks face up. Clients do that too when they see such a bin, so
a Printer offers `auto` first. A client that still names `face-up` is taken to have ordered the pages itself.
"""

import re

from ...wire import Tag, Value
from ..attributes.media import AUTO
from ..attributes.values import Attributes, Values

FACE_UP = Value(Tag.KEYWORD, "face-up")
TRAYS = "printer-output-tray"

# PWG 5100.13 section 6.6.10. HP's ENVY 5640 ends a value with a colon, so no separator is looked for.
_FACE_UP = re.compile(rb"pagedelivery=faceUp|stackingorder=lastToFirst", re.IGNORECASE)
_FACE_DOWN = re.compile(rb"pagedelivery=faceDown", re.IGNORECASE)


def is_reversed(asked: Attributes, wanted: Attributes, device: Attributes) -> bool:
    """Tell whether the last page is to be sent first. As in CUPS, `outputorder` is the order of sending.

    `asked` are the Job's own attributes, and `wanted` has the Printer's defaults too.
    """
    if "outputorder" in wanted:
        return bool(wanted.one("outputorder") == "reverse")
    if asked.get("output-bin") == (FACE_UP,):
        return False
    chosen = wanted.get("output-bin", (AUTO,))[0]
    return _stacks_face_up(_default_bin(device) if chosen == AUTO else chosen, device)


def offered_bins(device: Attributes) -> dict[str, Values]:
    """Return the bins to offer in place of the device's own, if a client would find `face-up` first."""
    bins = device.get("output-bin-supported", ())
    if FACE_UP not in (_default_bin(device), *bins[:1]):
        return {}
    return {"output-bin-supported": tuple(dict.fromkeys((AUTO, *bins))), "output-bin-default": (AUTO,)}


def _default_bin(device: Attributes) -> Value:
    return device.get("output-bin-default", device.get("output-bin-supported", (AUTO,)))[0]


def _stacks_face_up(chosen: Value, device: Attributes) -> bool:
    bins, trays = device.get("output-bin-supported", ()), device.all(TRAYS)
    if chosen in bins and len(bins) == len(trays):  # they are listed in the same order
        trays = [trays[bins.index(chosen)]]
    if trays and all(map(_FACE_DOWN.search, trays)):
        return False
    return chosen == FACE_UP or (bool(trays) and all(map(_FACE_UP.search, trays)))
