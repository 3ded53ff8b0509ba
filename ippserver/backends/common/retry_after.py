"""HTTP's Retry-After field says how long to wait (RFC 9110 section 10.2.3)."""

import re
import time
from datetime import UTC
from email.utils import parsedate_to_datetime

_LONGEST_SECONDS = 3600  # so that one wrong reply cannot stop the queue


def retry_after(field: str) -> float:
    """Return the seconds to wait, or 0 if the field holds neither seconds nor a date."""
    if re.fullmatch(r"[0-9]+", field):
        return min(float(field), _LONGEST_SECONDS)
    try:
        date = parsedate_to_datetime(field)
        seconds = date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), _LONGEST_SECONDS)
