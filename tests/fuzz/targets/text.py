"""Telling a document's format, and breaking text in any charset into pages."""

import io
from contextlib import suppress

from ippserver.documents.compression import head_inside_gzip
from ippserver.documents.formats import HEAD, TEXT, detect
from ippserver.documents.tasks import Allowance, DocumentError, Layout, Paper, Source
from ippserver.documents.to_pdf import postscript
from ippserver.documents.to_pdf.text import typesetting
from tests.support import documents

ALLOWANCE = Allowance(seconds=10, memory=1 << 29, pages=20, pixels=300_000, octets=1 << 20)
LAYOUT = Layout(Paper("na_index-4x6_4x6in", 10160, 15240))


def seeds():
    """The first line is the charset that the client declares."""
    words = "Zoë\tΩμέγα 漢字 e\u0301 שלום\r\n_\bx\x1b[1mbold\x1b[0m\fnext"
    encoded = [
        words.encode(codec, "replace") for codec in ("utf-8", "utf-16", "utf-32-be", "cp1252", "shift_jis")
    ]
    declared = [b"utf-8\n" + encoded[0], b"utf-16\n" + encoded[1], b"iso-8859-1\n" + encoded[3]]
    return [*declared, *(b"\n" + document for document in [*encoded, documents.postscript()])]


def check(data):
    charset, _, document = data.partition(b"\n")
    detect(head_inside_gzip(document) or document[:HEAD])
    postscript.count_pages(io.BytesIO(document))
    described = Source(TEXT, charset=charset.decode(errors="replace") or None)
    with suppress(DocumentError):
        assert (
            0
            <= typesetting.count_pages(io.BytesIO(document), described, LAYOUT, ALLOWANCE)
            <= ALLOWANCE.pages
        )
