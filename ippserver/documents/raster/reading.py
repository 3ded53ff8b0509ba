"""This module opens the pages of a PDF with PDFium, in memory that does not grow with their number."""

import io
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, BinaryIO

import pypdfium2 as pdfium
from pypdfium2 import raw

from ..pdf_fonts import substitutes
from ..tasks import DocumentError

# PDFium keeps every object that it has read, pictures too, until the document is closed. But after each
# opening it must walk the tree of pages from the start.
_PAGES_PER_OPENING = 100
_OCTETS_PER_OPENING = 4 << 20


class _Reader(io.RawIOBase):
    """A reader has its own position in a file, since forked processes share that of the descriptor."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, os.SEEK_END)
        self._at = 0
        self.octets_read = 0

    def tell(self) -> int:
        return self._at

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._at, os.SEEK_END: self._size}[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        if isinstance(self._file, io.BytesIO):
            self._file.seek(self._at)
            size = self._file.readinto(buffer)
        else:
            size = os.preadv(self._file.fileno(), [buffer], self._at)
        self._at += size
        self.octets_read += size
        return size


class Pages:
    """These are the pages of one PDF. A forked process can go on using its copy."""

    def __init__(self, pdf: BinaryIO) -> None:
        pdf.flush()
        self._reader = _Reader(pdf)
        self._open()

    def __len__(self) -> int:
        return len(self._document)

    @contextmanager
    def opened(self, index: int) -> Iterator[pdfium.PdfPage]:
        if self._served >= _PAGES_PER_OPENING or self._reader.octets_read > _OCTETS_PER_OPENING:
            self.close()
            self._open()
        with _damage_reported(), closing(self._document[index]) as page:
            if not self._served:
                self._reader.octets_read = 0  # what it takes to get this far would only be read again
            self._served += 1
            yield page

    def close(self) -> None:
        self._document.close()

    def _open(self) -> None:
        substitutes.install()
        with _damage_reported():
            self._document = pdfium.PdfDocument(self._reader)
            self._document.init_forms()
        self._served = self._reader.octets_read = 0


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except pdfium.PdfiumError as error:
        if error.err_code == raw.FPDF_ERR_PASSWORD:
            raise DocumentError("The PDF needs a password.", "document-password-error") from error
        raise DocumentError("The PDF is damaged and cannot be drawn.") from error
