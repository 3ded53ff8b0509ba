"""Job Template attributes are checked here against what a Printer supports (RFC 8011 sections 4.1.7, 5.2)."""

from collections.abc import Mapping
from typing import NamedTuple

from ...wire import Attribute, Tag, Value
from ..attributes.definitions import TEMPLATE
from ..attributes.matching import ascends, is_among, partition_supported
from ..attributes.media import medium_of, stands_in_for
from ..attributes.notation import format_values
from ..attributes.values import UNSUPPORTED, Attributes, Values
from ..codes import Status
from ..errors import Fault, IppError

NOT_SUPPORTED = Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED

# Applied when the Job is made; every other default applies when it is processed (section 5.2).
DEFAULTED_AT_CREATION = ("job-priority", "job-hold-until")
HOLDS = frozenset({"job-hold-until", "job-hold-until-time"})
HOLD_INDEFINITELY = Attributes({"job-hold-until": TEMPLATE["job-hold-until"].of("indefinite")})


class Verdict(NamedTuple):
    """A Verdict is the result of `check_template`.

    `accepted` is what a Job keeps if the faults are overlooked.
    """

    accepted: Attributes
    faults: list[Fault]


def unknown_attribute(name: str) -> Fault:
    return Fault(NOT_SUPPORTED, Attribute(name, UNSUPPORTED), f"{name} is not supported")


def supports(printer: Attributes, name: str) -> bool:
    """Tell whether the Printer supports the Job Template attribute of this name at all."""
    return name in TEMPLATE and printer.one(TEMPLATE[name].within, False) is not False


def check_template(supplied: Mapping[str, Values], printer: Attributes) -> Verdict:
    """Part Job Template attributes into what the Printer accepts and what is at fault.

    Raises IppError for a mistake that cannot be overlooked, whatever the fidelity.
    """
    accepted, faults = {}, []
    for name, values in supplied.items():
        if not supports(printer, name):
            faults.append(unknown_attribute(name))
            continue
        definition = TEMPLATE[name]
        kept, refused = partition_supported(definition, values, printer)
        if kept:
            accepted[name] = kept
        if flaw := refused and definition.syntax.flaw(values):
            faults.append(
                Fault(NOT_SUPPORTED, Attribute(name, refused), definition.syntax.complaint(name, flaw))
            )
        elif refused:
            explanation = f"{name} {format_values(definition, refused)} is not supported"
            faults.append(Fault(NOT_SUPPORTED, Attribute(name, refused), explanation))
    _check_page_order(accepted.get("page-ranges", ()))
    if "job-priority" in accepted:
        level = priority_level(accepted["job-priority"][0].data, printer.one("job-priority-supported"))
        accepted["job-priority"] = (Value(Tag.INTEGER, level),)
    if accepted.keys() >= HOLDS:  # PWG 5100.7 section 6.8.6
        both = (Attribute(name, accepted[name]) for name in sorted(HOLDS))
        raise IppError(
            Status.CONFLICTING_ATTRIBUTES, "give job-hold-until or job-hold-until-time, not both", both
        )
    if "media" in accepted and "media-col" in accepted:
        faults += _resolve_media_conflict(accepted, printer)
    return Verdict(Attributes(accepted), faults)


def _check_page_order(ranges: Values) -> None:
    if not ascends(ranges):
        raise IppError(Status.BAD_REQUEST, "page-ranges must ascend and must not overlap")  # section 5.2.7


def _resolve_media_conflict(accepted: dict[str, Values], printer: Attributes) -> list[Fault]:
    """Drop `media` if `media-col` names another size, and return the faults.

    PWG 5100.7 forbids the two together. Where they name one size, the request is still clear.
    """
    media = printer["media-supported"]
    medium, named = medium_of(accepted["media-col"][0], media), accepted["media"][0]
    if medium is None or is_among(medium, (named,)) or stands_in_for(named, medium, media):
        return []
    pair = (Attribute("media", accepted.pop("media")), Attribute("media-col", accepted["media-col"]))
    return [
        Fault(Status.CONFLICTING_ATTRIBUTES, one, "media and media-col name different sizes") for one in pair
    ]


def priority_level(priority: int, levels: int) -> int:
    """Return the nearest of the Printer's levels, which section 5.2.1 spreads evenly over 1 to 100."""
    level = min((priority * levels - 1) // 100, levels - 1)
    return (100 * level + 50 + levels // 2) // levels


def medium_for(attributes: Attributes, printer: Attributes) -> Value:
    """Return the medium that a Job with these attributes is printed on."""
    if "media" in attributes:
        return attributes["media"][0]
    named = "media-col" in attributes and medium_of(attributes["media-col"][0], printer["media-supported"])
    return named or medium_in_tray(attributes, printer) or printer["media-default"][0]


def is_loaded(medium: Value, printer: Attributes) -> bool:
    ready, media = printer["media-ready"], printer["media-supported"]
    return is_among(medium, ready) or any(stands_in_for(one, medium, media) for one in ready)


def medium_in_tray(attributes: Attributes, printer: Attributes) -> Value | None:
    """Return the medium that is loaded in the media-source that these attributes name."""
    if source := Attributes.of(attributes.one("media-col", ())).get("media-source"):
        for loaded in printer.get("media-col-ready", ()):
            if Attributes.of(loaded.data).get("media-source") == source:
                return medium_of(loaded, printer["media-supported"])
    return None


def with_defaults(attributes: Attributes, printer: Attributes) -> Attributes:
    """Return a Job's Job Template attributes as its output is to apply them, with the Printer's defaults."""
    defaults = {
        name: printer[f"{name}-default"]
        for name in TEMPLATE
        if printer.one(f"{name}-default") is not None and name not in DEFAULTED_AT_CREATION
    }
    if "media" in attributes:
        del defaults["media-col"]
    defaults["media"] = (medium_for(attributes, printer),)
    return Attributes(defaults) | attributes.only(TEMPLATE)
