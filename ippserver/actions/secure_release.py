"""Recognises a Job that is to wait for its owner at the printer (PWG 5100.11 section 6.1), to refuse it.

Other unsupported attributes are ignored unless the client asks for fidelity. To ignore one of these would
leave a confidential document in the output tray.
"""

from collections.abc import Iterable

from ..model.attributes.values import data_of
from ..model.errors import IppError
from ..model.jobs.ticket import NOT_SUPPORTED, unknown_attribute
from ..wire import Attribute

# With the data that asks for nothing. An out-of-band value has None, and `lp -o job-password=` sends b"".
_HARMLESS = {"job-password": (None, b"", ""), "job-release-action": (None, "none")}


def secure_release_refusal(attributes: Iterable[Attribute]) -> IppError | None:
    """Make the error, if any of the attributes asks for it. No value is ever returned (section 12.1)."""
    asked = {
        one.name: unknown_attribute(one.name).returned
        for one in attributes
        if one.name in _HARMLESS and any(data_of(value) not in _HARMLESS[one.name] for value in one.values)
    }
    if not asked:
        return None
    # Not bad-request, which lp reports as a wrong IPP version.
    cause = f"this printer cannot hold a job for {' or '.join(asked)}, and would print it at once"
    return IppError(NOT_SUPPORTED, cause, asked.values())
