"""This package has LibreOffice turn office files, RTF and HTML into PDF.

- `containers.py` looks into a ZIP or OLE file, and `markup.py` into RTF and HTML, which it also gives the
  job's paper. Their `findings.py` say what the document really is, and what cannot be printed of it.
- `soffice.py` runs LibreOffice, confined by the kernel, with the settings of `profile.py`.
- `fonts.py` tells which fonts and characters were missing.
"""

import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

import pypdfium2 as pdfium

from ... import office_formats
from ...formats import HEAD
from ...office_formats import HTML, KINDS, OLE, RTF
from ...tasks import UNPRINTABLE, Allowance, DocumentError, Layout, Source
from ..limits import check_pages
from . import containers, fonts, markup, soffice
from .findings import Findings, letters_of, needs_password

_TOO_WIDE = "A picture or table is wider than the paper, and is cut off. Try landscape or a larger paper."
_TEXT_LOST = "Some of the page's text is not printed. It is hidden, or in a table wider than the paper."


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    """Write the document to `out` as a PDF, and return any warnings."""
    with tempfile.TemporaryDirectory(prefix="office-") as name:
        folder = Path(name).absolute()
        with (folder / "document").open("wb") as copy:
            found = _copy_and_inspect(source, copy, described, layout, allowance)
        installation, kind = office_formats.installation(), KINDS[found.format]
        if not installation or found.format not in office_formats.convertible():
            reason = office_formats.what_to_install(found.format)
            raise DocumentError(f"The document cannot be printed, because {reason}.", UNPRINTABLE)
        document = (folder / "document").rename(folder / f"document.{kind.name.lower()}")
        installed = fonts.installed()
        replaced = soffice.convert(installation, document, kind, installed, described.language, allowance)
        if not (made := document.with_suffix(".pdf")).exists():
            if found.is_encrypted:  # only now, since some open with a password that is built in
                raise needs_password()
            raise DocumentError(
                f"LibreOffice cannot read the {kind.name} document. "
                "It is damaged, or needs more memory (limits.conversion-memory)."
            )
        characters = _examine(made, found, allowance)
        with made.open("rb") as pdf:
            shutil.copyfileobj(pdf, out)
    # A web page's fonts are only wishes.
    return *found.warnings(), *fonts.warnings(() if found.format == HTML else replaced, characters, installed)


def _copy_and_inspect(
    source: BinaryIO, copy: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> Findings:
    """Copy the document as LibreOffice is to read it. Its content decides its format, and not its label."""
    source.seek(0)
    head = source.read(HEAD)
    source.seek(0)
    format = office_formats.detect(head)
    if format == RTF:
        return markup.copy_rtf(source, copy, layout)
    # Web applications export a table of HTML as DOC or XLS.
    if format == HTML or (not format and (described.format == HTML or markup.begins_with_tag(head))):
        return markup.copy_html(source, copy, described, layout)
    if not format:
        name = KINDS[described.format].name if described.format in KINDS else "an office file"
        raise DocumentError(f"The document was sent as {name}, but is no office file, RTF or HTML.")
    shutil.copyfileobj(source, copy)
    return containers.inspect_ole(source) if format == OLE else containers.inspect_zip(source, allowance)


def _examine(made: Path, found: Findings, allowance: Allowance) -> set[str]:
    """Check the PDF's pages, note what a web page has lost, and return the characters that are on them."""
    characters: set[str] = set()
    with pdfium.PdfDocument(made) as pdf:
        check_pages(len(pdf), allowance)
        for page in pdf:
            characters.update(text := page.get_textpage().get_text_bounded())
            if found.format == HTML:  # it was not written for any paper
                found.letters -= letters_of(text)
                if any(one.get_bounds()[2] > page.get_width() + 2 for one in page.get_objects()):
                    found.notes.append(_TOO_WIDE)
            page.close()
    if found.letters and _TOO_WIDE not in found.notes:
        found.notes.append(_TEXT_LOST)
    return characters
