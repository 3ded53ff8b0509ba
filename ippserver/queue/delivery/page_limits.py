"""A Printer may limit the impressions and sheets of a Job (RFC 8011 sections 5.4.34 and 5.4.35)."""

from ...documents.tasks import DocumentError
from ...model.attributes.definitions import PRINTER
from ...model.attributes.notation import format_values
from ...model.attributes.syntax import MAX
from ...model.attributes.values import Attributes
from ...model.jobs.job import Counts


def has_limits(printer: Attributes) -> bool:
    ranges = (printer.one(f"job-{unit}-supported") for unit in ("impressions", "media-sheets"))
    return any((allowed.lower, allowed.upper) != (0, MAX) for allowed in ranges)


def enforce_limits(counts: Counts, printer: Attributes) -> None:
    """Raise DocumentError if a count that is known is out of its range."""
    for unit, count in (("impressions", counts.impressions), ("media-sheets", counts.sheets)):
        name = f"job-{unit}-supported"
        allowed = printer.one(name)
        if count is not None and not allowed.lower <= count <= allowed.upper:
            message = f"it has {count} {unit}, and {name} is {format_values(PRINTER[name], printer[name])}"
            raise DocumentError(message, "unsupported-attributes-or-values")
