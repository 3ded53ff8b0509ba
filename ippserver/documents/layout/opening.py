"""This module opens a PDF, repairing it if need be."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import pikepdf

from ..tasks import DocumentError

_NAME_OF_THE_FILE = re.compile(r"^(stream )?<[^>]*>[:, ]*|^/dev/fd/\d+[:, ]*")
_LARGEST_MAPPED = 4 << 20  # a mapped file opens several times as fast, but counts as the worker's memory


def open_pdf(file: BinaryIO, password: bytes | None = None) -> pikepdf.Pdf:
    is_small = file.seek(0, os.SEEK_END) <= _LARGEST_MAPPED
    mode = pikepdf.AccessMode.mmap if is_small else pikepdf.AccessMode.stream
    # The empty password comes first: a document that has only an owner's opens with it.
    for attempt in _passwords_to_try(password):
        file.seek(0)
        try:
            with damage_reported():
                pdf = pikepdf.open(file, password=attempt, access_mode=mode)
                if not len(pdf.pages):
                    raise DocumentError("The PDF has no pages.")
                return pdf
        except pikepdf.PasswordError:
            continue
    problem = "The password of the PDF is wrong." if password else "The PDF needs a password."
    raise DocumentError(problem, "document-password-error")


def needs_password(pdf: pikepdf.Pdf) -> bool:
    return pdf.is_encrypted and (not pdf.user_password_matched or bool(pdf.encryption.user_password))


def was_repaired(pdf: pikepdf.Pdf) -> bool:
    return any("file is damaged" in warning for warning in take_warnings(pdf))


def take_warnings(pdf: pikepdf.Pdf) -> list[str]:
    """Return and clear qpdf's warnings.

    Raises MemoryError for what qpdf had no memory to read, since it only warns of that and goes on.
    """
    warnings = [str(warning) for warning in pdf.get_warnings()]
    if any("bad_alloc" in warning or "MemoryError" in warning for warning in warnings):
        raise MemoryError
    return warnings


@contextmanager
def damage_reported() -> Iterator[None]:
    """Turn qpdf's errors about a damaged file into DocumentError."""
    try:
        yield
    except pikepdf.PasswordError:
        raise
    except (pikepdf.PdfError, pikepdf.DataDecodingError) as error:
        detail = _NAME_OF_THE_FILE.sub("", str(error))[:200]
        raise DocumentError(f"The PDF is damaged and cannot be repaired: {detail}.") from error


def _passwords_to_try(password: bytes | None) -> Iterator[bytes]:
    yield b""
    if password:
        yield password
        try:  # clients send UTF-8, but PDFs from before AES-256 use an encoding of one octet
            yield password.decode().encode("pdfdoc")
        except UnicodeError:
            return
