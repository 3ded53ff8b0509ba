"""What a device says of itself is cut down here to what is valid. Real devices get much of it wrong."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...wire import Tag, Value
from ..attributes.definitions import CUPS_TEMPLATE, MARGINS, PRINTER, TEMPLATE
from ..attributes.notation import read_attributes
from ..attributes.syntax import KEYWORD, MIME_TYPE, NAMES, TEXTS, sanitize_text
from ..attributes.values import Attributes, Values, data_of, tagged
from .validation import malformed

# The queue does these itself, whatever the device can do.
_NOT_FORWARDED = (
    "job-hold-until",
    "job-hold-until-time",
    "job-priority",
    "job-sheets",
    "multiple-document-handling",
    *CUPS_TEMPLATE,
)
FORWARDED = [name for name in TEMPLATE if name not in _NOT_FORWARDED]
ABILITIES = frozenset(
    [
        *(name for own in FORWARDED for name in (f"{own}-supported", f"{own}-default") if name in PRINTER),
        *(f"{member}-supported" for member in (*MARGINS, "media-source", "media-type")),
        "color-supported",
        "document-format-supported",
        "media-col-ready",
        "media-ready",
        "pages-per-minute",
        "printer-make-and-model",
        "printer-output-tray",
        "pwg-raster-document-resolution-supported",
        "pwg-raster-document-sheet-back",
        "pwg-raster-document-type-supported",
        "urf-supported",
    ]
)
_MARKERS = [name for name in PRINTER if name.startswith("marker-")]
_SUPPLIES = ["printer-supply", "printer-supply-description"]
# These tell of the device's own queue, and would be taken for the state of ours.
_NOT_MIRRORED = (
    "none",
    "paused",
    "moving-to-paused",
    "hold-new-jobs",
    "deactivated",
    "shutdown",
    "spool-area-full",
)
_SEVERITY = re.compile(r"-(report|warning|error)$")
_MOST_VALUES = 500


class Description(NamedTuple):
    """A Description is what a device can do, what supplies it has left, and what state it is in."""

    abilities: Attributes
    supplies: Attributes
    reasons: tuple[str, ...]
    message: str
    stopped: bool


def read_description(plain: Mapping[str, Any]) -> Description:
    read = Attributes({name: values for name in plain if (values := _valid(name, plain[name]))})
    supplies = [
        name for names in (_MARKERS, _SUPPLIES) if _have_equal_lengths(read, plain, names) for name in names
    ]
    reasons = tuple(
        reason
        for reason in read.all("printer-state-reasons")
        if _SEVERITY.sub("", reason) not in _NOT_MIRRORED and not reason.startswith("cups-")
    )
    stopped = plain.get("printer-state") in ("stopped", 5) or plain.get("printer-is-accepting-jobs") is False
    message = read.one("printer-state-message", "") if reasons or stopped else ""
    return Description(
        read.only(ABILITIES), read.only(supplies), reasons[:20], sanitize_text(message, 255), stopped
    )


def _have_equal_lengths(read: Attributes, plain: Mapping[str, Any], names: list[str]) -> bool:
    return len({len(read.get(name, ())) for name in names if name in plain}) == 1


def _valid(name: str, plain: Any) -> Values:
    if name not in PRINTER:
        return ()
    items = plain[:_MOST_VALUES] if isinstance(plain, list | tuple) else [plain]
    values = tuple(value for item in items for value in _valid_value(name, item))
    if not PRINTER[name].syntax.many:
        return values[:1]
    return values if name in (*_MARKERS, *_SUPPLIES, "printer-output-tray") else tuple(dict.fromkeys(values))


def _valid_value(name: str, item: Any) -> Values:
    definition = PRINTER[name]
    if isinstance(item, Mapping):
        item = {member: value for member, value in item.items() if member in definition.members}
    if definition.syntax.tag == Tag.OCTET_STRING and isinstance(item, str | bytes):
        return tagged(
            Tag.OCTET_STRING, [(item.encode(errors="replace") if isinstance(item, str) else item)[:1023]]
        )
    with suppress(ValueError):
        [value] = read_attributes(PRINTER, {name: [item]})[name]
        if value.tag in (*TEXTS, *NAMES):
            value = definition.syntax.repaired(value)
        if not malformed(definition, (value,)) and _well_formed(value, definition.enum):
            return (value,)
    return ()


def _well_formed(value: Value, enum: Mapping[str, int]) -> bool:
    """Check what a syntax's bounds do not cover."""
    data = data_of(value)
    if value.tag == Tag.KEYWORD:
        return bool(KEYWORD.fullmatch(data.lower()))  # urf-supported has capitals
    if value.tag == Tag.MIME_MEDIA_TYPE:
        return bool(MIME_TYPE.fullmatch(data))
    if value.tag == Tag.RESOLUTION:
        return bool(data.feed > 0 < data.cross_feed)
    if value.tag == Tag.ENUM:
        return data in enum.values()
    return value.tag != Tag.COLLECTION or bool(data)
