"""`Backend.capabilities` of the built-in outputs."""

from collections.abc import Mapping
from typing import Any

COLLATED = "separate-documents-collated-copies"
UNCOLLATED = "separate-documents-uncollated-copies"

BY_RESENDING: Mapping[str, Any] = {
    "copies-supported": "1-999",
    "multiple-document-handling-supported": [COLLATED, UNCOLLATED],
}

BY_HANDING_ON: Mapping[str, Any] = {
    **BY_RESENDING,
    "color-supported": True,
    "print-quality-supported": ["draft", "normal", "high"],
    "printer-resolution-supported": ["300dpi", "600dpi"],
    "sheet-collate-supported": ["collated", "uncollated"],
    "sides-supported": ["one-sided", "two-sided-long-edge", "two-sided-short-edge"],
}
