"""This module detects a document's format from its first bytes."""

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
    codecs.BOM_UTF32_BE: TEXT,
}
_JOB_LANGUAGE = b"\x1b%-12345X"
_LATE_PDF = re.compile(rb"%PDF-\d\.\d\s*[\r\n]\s*(%|\d+ \d+ obj)")
_NOT_TEXT = re.compile(r"[\x00-\x06\x0e-\x19\x1b-\x1f]")
_CUT_TERMINAL_CODE = re.compile(r"\x1b(\[[0-?]*|\][^\a\x1b]*\x1b?|\()?\Z")

# What programs write to a terminal (ECMA-48): colours and movements, titles and links, and a reset.
TERMINAL_CODE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(\a|\x1b\\)|\(B)")


def detect(head: bytes) -> str | None:
    """Return the format of the document that begins with `head`.

    Returns None for what is not recognised, and for data that a driver has already wrapped for one device.
    """
    if head.startswith(_JOB_LANGUAGE) or not head:
        return None
    for signature, format in _SIGNATURES.items():
        if head.startswith(signature):
            return format
    if _LATE_PDF.search(head[:HEAD]):
        return PDF
    narrow = head[:HEAD].decode("latin-1")
    if "\n" in narrow:
        narrow = narrow.replace("\0", "", len(narrow) // 32)  # logs and exports have stray NULs
    return TEXT if _is_text(narrow) or wide_encoding(head[:HEAD]) else None


def wide_encoding(head: bytes) -> str | None:
    """Return the codec of text in UTF-16 or UTF-32 that has no byte-order mark, or else None."""
    if len(head) % 2 or _is_text(head.decode("latin-1")):
        return None
    narrow = head.replace(b"\0", b"")
    # A short run of ideographs can pass for Latin-1 text by chance, so a short head must be valid UTF-8.
    if len(narrow) > 0.75 * len(head) and _is_text(
        _decoded(narrow, "latin-1" if len(head) > 128 else "utf-8")
    ):
        return None  # 8-bit text with stray NULs
    best, most = None, 0
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = _decoded(head, encoding)
        # Nearly any octets are ideographs in UTF-16, so only alphabets and spacing are evidence.
        alphabetic = sum(character < "\u0700" for character in text)
        plausible = 2 * alphabetic > len(text) or " " in text or "\n" in text or "\r" in text
        if plausible and alphabetic > most and _is_text(text):
            best, most = encoding, alphabetic
    return best


def _decoded(head: bytes, encoding: str) -> str:
    """Decode the head, or return "" if it is not in that encoding. The last character may be cut."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeError:
        return ""


def _is_text(text: str) -> bool:
    return bool(text) and not _NOT_TEXT.search(_CUT_TERMINAL_CODE.sub("", TERMINAL_CODE.sub("", text)))
