"""The environment of a `command://` program."""

import json
import logging
import os
import re
from typing import Any

from .interface import Job

# Linux refuses to start a program with a variable over 128 KiB, and may allow no more for all of them.
_VALUE_BYTES = 8 << 10
_TOTAL_BYTES = 96 << 10

_log = logging.getLogger(__name__)


def environment(job: Job, document_number: int) -> dict[bytes, bytes]:
    # The server's settings hold secrets, and an inherited IPP_ variable would pass for the job's.
    variables = {
        name: value for name, value in os.environb.items() if not name.startswith((b"IPPSERVER_", b"IPP_"))
    }
    room = _TOTAL_BYTES
    left_out = 0
    for attribute, value in (*_description(job, document_number).items(), *job.attributes.items()):
        name = b"IPP_" + re.sub(r"[^A-Za-z0-9]", "_", attribute).upper().encode()
        if name in variables:
            continue
        text = _text(value).replace("\0", "").encode(errors="replace")
        text = text[:_VALUE_BYTES].decode(errors="ignore").encode()
        size = len(name) + len(text) + 10  # with "=", the NUL and a pointer
        if size > room:
            left_out += 1
            continue
        variables[name] = text
        room -= size
    if left_out:
        _log.warning("job %d: %d attributes do not fit in the program's environment", job.id, left_out)
    return variables


def _description(job: Job, document_number: int) -> dict[str, Any]:
    document = job.documents[document_number - 1]
    return {
        "job-id": job.id,
        "job-key": job.key,
        "job-name": job.name,
        "job-originating-user-name": job.user,
        "printer-name": job.printer,
        "number-of-documents": len(job.documents),
        "document-number": document_number,
        "document-format": document.format,
        "document-name": document.name,
        "document-size": document.size,
    }


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple) and not any(isinstance(each, dict) for each in value):
        return ",".join(map(_text, value))
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
