"""A device is sent only those of a job's attributes that it supports, spelled as it spells them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...model.attributes.definitions import MARGINS, TEMPLATE
from ...model.attributes.matching import is_among
from ...model.attributes.media import custom_medium, is_roll, listed_with, media_size, size_of
from ...model.attributes.notation import keyword_or_name, read_attributes
from ...model.attributes.size_ranges import Size, dimensions_in
from ...model.attributes.values import Attributes, Values, collection, data_of
from ...model.printers.device_description import FORWARDED
from ...wire import Tag, Value
from .media import media_of, members, ranges_of

_ANY_FORMAT = "application/octet-stream"
_BY_OWN_RULES = ("copies", "media", "media-col", "overrides", "page-ranges")


def ticket(
    job: Mapping[str, Any], device: Attributes, *, copies: int, document: int | None
) -> dict[str, Values]:
    """Return the Job Template attributes to send.

    `document` is the number of the one document that is sent, where the job's go one by one.
    """
    given: dict[str, Values] = {}
    for name in (*FORWARDED, "multiple-document-handling"):
        with suppress(KeyError, ValueError):
            given |= read_attributes(TEMPLATE, {name: job[name]})
    sent = _supported_attributes(given, device)
    if "print-color-mode" in given and "print-color-mode-supported" not in device:
        sent["output-mode"] = _supported("output-mode", given["print-color-mode"], device)
    if copies > 1:
        sent["copies"] = TEMPLATE["copies"].of(copies)
    if device.one("page-ranges-supported") is True:
        sent["page-ranges"] = given.get("page-ranges", ())
    overrides = (_override(members(value), device, document) for value in given.get("overrides", ()))
    sent["overrides"] = tuple(filter(None, overrides))
    return {name: values for name, values in sent.items() if values}


def format_for(format: str, device: Attributes) -> str:
    """Return the document-format to send.

    One that the device does not list is left for it to detect, if it can.
    """
    listed = {name.lower(): name for name in device.all("document-format-supported") if isinstance(name, str)}
    return listed.get(format) or listed.get(_ANY_FORMAT) or format


def _supported_attributes(given: Mapping[str, Values], device: Attributes) -> dict[str, Values]:
    listed = {
        name: _supported(name, values, device) for name, values in given.items() if name not in _BY_OWN_RULES
    }
    return listed | _media(Attributes(dict(given)), device)


def _supported(name: str, values: Values, device: Attributes) -> Values:
    """Return the values that the device supports, in its own spelling."""
    offered = device.get(f"{name}-supported", ())
    spelled = {
        data_of(value).lower(): value for value in reversed(offered) if isinstance(data_of(value), str)
    }
    found = (
        spelled.get(data_of(value).lower())
        if isinstance(data_of(value), str)
        else is_among(value, offered) and value
        for value in values
    )
    return tuple(value for value in found if isinstance(value, Value))


def _media(given: Attributes, device: Attributes) -> dict[str, Values]:
    """Return `media` or `media-col`, and never both (PWG 5100.7).

    `media` is used where it says it all, since more devices get it right.
    """
    offered = device.all("media-col-supported")
    wanted = members(given["media-col"][0]) if "media-col" in given else Attributes()
    details = {
        name: values
        for name in (*MARGINS, "media-source", "media-type")
        if name in offered and (values := _supported(name, wanted.get(name, ()), device))
    }
    name = given.one("media") or wanted.one("media-size-name", "")
    medium, size = _medium_and_size(name, device, "media-size" in offered)
    borderless = all(wanted.one(margin) == 0 and margin in details for margin in MARGINS)
    if not borderless:  # the device knows the margins that go with each size
        details = {name: values for name, values in details.items() if name not in MARGINS}
    has_details = any(data_of(values[0]) != "auto" for values in details.values())
    sizes = (media_size(size),) if size else () if name else wanted.get("media-size", ())
    if medium and not (has_details and sizes and "media-size" in offered):
        return {"media": (medium,)}
    if sizes and "media-size" in offered:
        return {"media-col": (collection({"media-size": sizes, **details}),)}
    return {"media-col": (collection(details),)} if has_details else {}


def _medium_and_size(name: str, device: Attributes, takes_sizes: bool) -> tuple[Value | None, Size | None]:
    """Return the device's `media` value for one of our media, and the size to give it. Either may be None."""
    known, size = media_of(device), size_of(name)
    if name in known or not size:
        return known.get(name), size
    if not is_roll(name) and (same := listed_with(size, map(keyword_or_name, known))):
        return known[same.data], size_of(same.data)
    within = next((one for one in ranges_of(device) if one.holds(size)), None)
    if not within or dimensions_in(name) == (size[0], 0):  # the pages on this roll have no known length
        return None, None
    size = within.nearest(size)
    # As CUPS does, a custom size goes by name only to a device that takes no media-size.
    return None if takes_sizes else custom_medium(size), size


def _override(given: Attributes, device: Attributes, document: int | None) -> Value | None:
    """Return one value of `overrides` cut down to what the device takes, or None if nothing applies."""
    offered = device.all("overrides-supported")
    selectors = given.only(("pages", "document-numbers"))
    if document is not None and "document-numbers" in given:
        if not is_among(Value(Tag.INTEGER, document), given["document-numbers"]):
            return None
        selectors = selectors.without(["document-numbers"])
    chosen = _supported_attributes(given.without(("pages", "document-numbers")), device)
    changes = {name: values for name, values in chosen.items() if values and name in offered}
    return collection(selectors | changes) if changes and all(name in offered for name in selectors) else None
