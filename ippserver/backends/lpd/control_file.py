"""An LPD job has a control file, which describes it and names its data file (RFC 1179 sections 6 and 7)."""

import re
import socket
from typing import NamedTuple

from ...model.attributes.syntax import cut, sanitize_text
from ..interface import Document, Job

_HOST_OCTETS = _USER_OCTETS = 31
_TITLE_OCTETS = 99
_NAME_OCTETS = 131
_HOST_IN_NAME_OCTETS = 15  # as CUPS cuts it: small print servers have little room for a file's name


class JobFiles(NamedTuple):
    """JobFiles are the names of one LPD job's two files, and of the host that sends them."""

    host: bytes
    control: bytes
    data: bytes


def job_files(number: int) -> JobFiles:
    host = re.sub(r"[^A-Za-z0-9.-]", "", socket.gethostname()).encode()[:_HOST_OCTETS] or b"localhost"
    ending = b"%03d%b" % (number % 1000, host[:_HOST_IN_NAME_OCTETS])
    return JobFiles(host, b"cfA" + ending, b"dfA" + ending)


def control_file(
    job: Job, document: Document, files: JobFiles, *, format: str = "l", sanitize: bool = False
) -> bytes:
    """Return the control file. `format` is the letter of the print command; `l` prints the data as it is."""
    title, name = job.name, document.name or job.name
    if sanitize:
        title, name = (re.sub(r"[^A-Za-z0-9 ]", "_", text) for text in (title, name))
    # Daemons hand the user to filters as an argument. Section 2 forbids a digit at its start.
    user = re.sub(r"^(?=[\d.-])|[^\w.@-]", "_", job.user) or "anonymous"
    lines = [
        b"H" + files.host,
        b"P" + _operand(user, _USER_OCTETS),
        b"J" + _operand(title, _TITLE_OCTETS),
        b"N" + _operand(name, _NAME_OCTETS),  # cups-lpd reads it only before the `l`
        format.encode() + files.data,
        b"U" + files.data,
    ]
    return b"".join(line + b"\n" for line in lines)


def _operand(text: str, octets: int) -> bytes:
    """Return the text as one line of at most so many octets.

    UTF-8 goes beyond the RFC's ASCII, but a title in another script would be lost without it.
    """
    valid = sanitize_text(text, 4 * len(text))  # room for all of it: spaces are folded before the cut
    return cut(" ".join(valid.split()), octets).encode()
