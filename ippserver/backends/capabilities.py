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
    "orientation-requested-supported": ["portrait", "landscape", "reverse-landscape", "reverse-portrait"],
    "print-quality-supported": ["draft", "normal", "high"],
    "overrides-supported": ["pages", "document-numbers", "media", "media-col", "orientation-requested"],
    "page-ranges-supported": True,
    "printer-resolution-supported": ["300dpi", "600dpi"],
    "sides-supported": ["one-sided", "two-sided-long-edge", "two-sided-short-edge"],
}
