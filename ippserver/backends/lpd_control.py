"""The control file of an LPD job, and the names of its files (RFC 1179 sections 6 and 7)."""

import re
import socket
from typing import NamedTuple

from ..model.syntax import cut, fitted
from .interface import Document, Job

_HOST_OCTETS = _USER_OCTETS = 31
_TITLE_OCTETS = 99
_NAME_OCTETS = 131


class JobFiles(NamedTuple):
    host: bytes
    control: bytes
    data: bytes


def job_files(number: int) -> JobFiles:
    host = re.sub(r"[^A-Za-z0-9.-]", "", socket.gethostname()).encode()[:_HOST_OCTETS] or b"localhost"
    ending = b"%03d%b" % (number % 1000, host)
    return JobFiles(host, b"cfA" + ending, b"dfA" + ending)


def control_file(job: Job, document: Document, files: JobFiles) -> bytes:
    # Daemons hand the user to filters as an argument. Section 2 forbids a digit at its start.
    user = re.sub(r"^(?=[\d.-])|[^\w.@-]", "_", job.user) or "anonymous"
    lines = [
        b"H" + files.host,
        b"P" + _operand(user, _USER_OCTETS),
        b"J" + _operand(job.name, _TITLE_OCTETS),
        b"N" + _operand(document.name or job.name, _NAME_OCTETS),  # cups-lpd reads it only before the `l`
        b"l" + files.data,  # print it as it is
        b"U" + files.data,
    ]
    return b"".join(line + b"\n" for line in lines)


def _operand(text: str, octets: int) -> bytes:
    """One line. UTF-8 goes beyond the RFC's ASCII, but a title in another script would be lost without it."""
    valid = fitted(text, 4 * len(text))  # room for all of it: spaces are folded before the cut
    return cut(" ".join(valid.split()), octets).encode()
