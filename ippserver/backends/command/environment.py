"""A `command://` program gets the job's attributes as IPP_* variables."""

import logging
import os
import re

from ...model.attributes.syntax import cut
from ..common.attribute_texts import attribute_texts
from ..interface import Job

# Linux refuses to start a program with a variable over 128 KiB, and may allow no more for all of them.
_VALUE_BYTES = 8 << 10
_TOTAL_BYTES = 96 << 10

_log = logging.getLogger("ippserver.backends.command_environment")  # as released: the JSON log shows it


def environment(job: Job, document_number: int) -> dict[bytes, bytes]:
    """Return the server's variables, less its own settings, with as many attributes as fit."""
    # The server's settings hold secrets, and an inherited IPP_ variable would pass for the job's.
    variables = {
        name: value for name, value in os.environb.items() if not name.startswith((b"IPPSERVER_", b"IPP_"))
    }
    room = _TOTAL_BYTES
    left_out = 0
    for attribute, value in attribute_texts(job, document_number).items():
        name = b"IPP_" + re.sub(r"[^A-Za-z0-9]", "_", attribute).upper().encode()
        if name in variables:
            continue
        text = cut(value, _VALUE_BYTES).encode()
        size = len(name) + len(text) + 10  # with "=", the NUL and a pointer
        if size > room:
            left_out += 1
            continue
        variables[name] = text
        room -= size
    if left_out:
        _log.warning("job %d: %d attributes do not fit in the program's environment", job.id, left_out)
    return variables
