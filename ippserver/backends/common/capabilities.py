"""These are the values of `Backend.capabilities` for the built-in outputs."""

from collections.abc import Mapping
from typing import Any

COLLATED = "separate-documents-collated-copies"
UNCOLLATED = "separate-documents-uncollated-copies"

# For an output that takes bytes alone: the backend makes copies by sending a document again.
BY_RESENDING: Mapping[str, Any] = {
    "copies-supported": "1-999",
    "multiple-document-handling-supported": [COLLATED, UNCOLLATED],
}

# For an output that is given the job's attributes, and is left to apply them.
BY_HANDING_ON: Mapping[str, Any] = {
    **BY_RESENDING,
    "color-supported": True,
    "print-quality-supported": ["draft", "normal", "high"],
    "printer-resolution-supported": ["300dpi", "600dpi"],
    "sheet-collate-supported": ["collated", "uncollated"],
    "sides-supported": ["one-sided", "two-sided-long-edge", "two-sided-short-edge"],
}
