"""Refuses a Job that is to wait for its owner at the printer (PWG 5100.11 section 6.1).

Other unsupported attributes are ignored unless the client asks for fidelity. To ignore one of these would
leave a confidential document in the output tray.
"""

from ...model.attributes.values import data_of
from ...model.errors import IppError
from ...model.jobs.ticket import NOT_SUPPORTED, unknown_attribute
from .context import RequestContext

# With the data that asks for nothing. An out-of-band value has None, and `lp -o job-password=` sends b"".
_HARMLESS = {"job-password": (None, b"", ""), "job-release-action": (None, "none")}


def refuse_secure_release(request: RequestContext) -> None:
    """Raise IppError if any group of the request asks for it. The value is never returned (section 12.1)."""
    asked = {
        attribute.name: unknown_attribute(attribute.name).returned
        for group in request.sent_groups
        for attribute in group.attributes
        if attribute.name in _HARMLESS
        and any(data_of(value) not in _HARMLESS[attribute.name] for value in attribute.values)
    }
    if asked:
        # Not bad-request, which lp reports as a wrong IPP version.
        cause = f"this printer cannot hold a job for {' or '.join(asked)}, and would print it at once"
        raise IppError(NOT_SUPPORTED, cause, asked.values())
