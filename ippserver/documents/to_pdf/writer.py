"""This module writes the file structure of a PDF (ISO 32000-1, 7.5)."""

import zlib
from collections.abc import Iterable
from typing import BinaryIO

from .page import Page


def numbers(*values: float) -> str:
    """Format numbers as PDF writes them: with spaces between, and no exponent."""
    return " ".join(f"{value:.4f}".rstrip("0").rstrip(".") for value in values)


class Writer:
    """A Writer writes a PDF from front to back, keeping only the offsets of its objects."""

    def __init__(self, out: BinaryIO) -> None:
        self._out = out
        self._written = 0
        self._offsets: list[int] = []
        self._pages: list[int] = []
        self._tree = self.reserve()
        self._write(b"%PDF-1.5\n%\xe2\xe3\xcf\xd3\n")

    def reserve(self) -> int:
        """Return the number of an object that is added later."""
        self._offsets.append(0)
        return len(self._offsets)

    def add(self, body: str, number: int | None = None) -> int:
        number = self._begin(number)
        self._write(f"{body}\nendobj\n".encode())
        return number

    def add_stream(self, entries: str, pieces: Iterable[bytes]) -> int:
        """Write a stream and return its number. The pieces are already encoded as `entries` says."""
        length = self.reserve()
        number = self._begin(None)
        self._write(f"<<{entries}/Length {length} 0 R>>\nstream\n".encode())
        start = self._written
        for piece in pieces:
            self._write(piece)
        size = self._written - start
        self._write(b"\nendstream\nendobj\n")
        self.add(str(size), length)
        return number

    def add_deflated(self, data: bytes, entries: str = "") -> int:
        return self.add_stream(f"{entries}/Filter/FlateDecode", [zlib.compress(data)])

    def add_page(self, page: Page, resources: str, content: str) -> None:
        contents = self.add_deflated(content.encode())
        self._pages.append(
            self.add(
                f"<</Type/Page/Parent {self._tree} 0 R/MediaBox[0 0 {numbers(page.width, page.height)}]"
                f"/Rotate {180 if page.upside_down else 0}/Resources<<{resources}>>/Contents {contents} 0 R>>"
            )
        )

    def finish(self) -> None:
        kids = " ".join(f"{page} 0 R" for page in self._pages)
        self.add(f"<</Type/Pages/Count {len(self._pages)}/Kids[{kids}]>>", self._tree)
        root = self.add(f"<</Type/Catalog/Pages {self._tree} 0 R>>")
        start, size = self._written, len(self._offsets) + 1
        self._write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
        for offset in self._offsets:
            self._write(b"%010d 00000 n \n" % offset)
        self._write(f"trailer\n<</Size {size}/Root {root} 0 R>>\nstartxref\n{start}\n%%EOF\n".encode())

    def _begin(self, number: int | None) -> int:
        number = number or self.reserve()
        self._offsets[number - 1] = self._written
        self._write(b"%d 0 obj\n" % number)
        return number

    def _write(self, data: bytes) -> None:
        self._out.write(data)
        self._written += len(data)
