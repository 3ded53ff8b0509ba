"""Tells a document's format from its first bytes."""

import codecs
import re

PDF = "application/pdf"
POSTSCRIPT = "application/postscript"
PCL = "application/vnd.hp-pcl"
JPEG = "image/jpeg"
PNG = "image/png"
PWG_RASTER = "image/pwg-raster"
APPLE_RASTER = "image/urf"
TEXT = "text/plain"

HEAD = 1024  # readers of PDF look this far for its header

_SIGNATURES = {
    b"%PDF-": PDF,
    b"%!": POSTSCRIPT,
    b"\x04%!": POSTSCRIPT,
    b"\xff\xd8\xff": JPEG,
    b"\x89PNG\r\n\x1a\n": PNG,
    b"RaS2": PWG_RASTER,
    b"UNIRAST\x00": APPLE_RASTER,
    b"\x1bE": PCL,
    codecs.BOM_UTF16_LE: TEXT,
    codecs.BOM_UTF16_BE: TEXT,
}
_JOB_LANGUAGE = b"\x1b%-12345X"
_LATE_PDF = re.compile(rb"%PDF-\d\.\d\s*[\r\n]\s*(%|\d+ \d+ obj)")
_NOT_TEXT = re.compile(rb"[\x00-\x06\x0e-\x19\x1b-\x1f]")


def detect(head: bytes) -> str | None:
    """None for what is not recognised, and for data that a driver has already wrapped for one device."""
    if head.startswith(_JOB_LANGUAGE) or not head:
        return None
    for signature, format in _SIGNATURES.items():
        if head.startswith(signature):
            return format
    if _LATE_PDF.search(head[:HEAD]):
        return PDF
    return None if _NOT_TEXT.search(head[:HEAD]) else TEXT
