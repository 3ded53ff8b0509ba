"""This module gives RTF and HTML the job's paper, and finds what they link to."""

import re
from html.parser import HTMLParser
from typing import BinaryIO

from msgspec.structs import replace

from ...office_formats import HTML, RTF
from ...tasks import DocumentError, Layout, Source
from ..page import Page
from ..text import charsets
from .findings import Findings, letters_of, listed

_BORDER = 0.06  # of the paper's shorter side
_TWIPS = 20  # in a point
_RTF_START = re.compile(rb"\{\\rtf\d*")
_RTF_PAGE_SIZE = re.compile(rb"\\(paper[wh]|pg[wh]sxn)\d")
_RTF_TOKEN = re.compile(rb"\\bin(\d{1,10}) ?|\\[\\{}]|[{}]")
_RTF_FORMATTING = re.compile(rb"(\\\\)|\\[a-z]+-?\d* ?|[{}\r\n]")
# Word stores a copy of the picture unless the field has the switch \d.
_FIELD = re.compile(rb'INCLUDE(TEXT|PICTURE)\s+((?:\\\w\s+)*)"?([^"\x00-\x1f]{1,300})"?([^\x00-\x1f]{0,60})')

_STATED_CHARSET = re.compile(
    rb"""<(?:meta\s[^>]*?charset|\?xml\s[^>]*?encoding)\s*=\s*["']?([\w-]+)""", re.IGNORECASE
)
_CHARSET_TAG = re.compile(r"<(?:meta\s[^<>]*?charset|\?xml\s)[^<>]*>", re.IGNORECASE)
_CSS_LINK = re.compile(r"""@import\s+(?:url\()?["']?([^"');\s]+)""")
_LINKING_ATTRIBUTES = {"img": "src", "iframe": "src", "frame": "src", "embed": "src", "object": "data"}
_NOT_DRAWN = ("svg", "canvas", "math", "video")
_NOT_TEXT = (
    *_NOT_DRAWN,
    "script",
    "style",
    "title",
    "template",
    "select",
    "noscript",
    "iframe",
    "object",
    "xml",
)


def copy_rtf(source: BinaryIO, copy: BinaryIO, layout: Layout) -> Findings:
    data = source.read()
    if not _is_whole(data):
        raise DocumentError("The RTF document is damaged or cut short: a group is never closed.")
    if not _RTF_PAGE_SIZE.search(data):
        page = Page.of(layout.paper, "landscape" if b"\\landscape" in data else layout.orientation, _BORDER)
        top, right = page.height - page.top, page.width - page.right
        lengths = {"paperw": page.width, "paperh": page.height}
        lengths |= {"margl": page.left, "margr": right, "margt": top, "margb": page.bottom}
        words = "".join(f"\\{word}{round(length * _TWIPS)}" for word, length in lengths.items())
        # They come first, so that the document's own margins prevail.
        data = _RTF_START.sub(lambda start: start[0] + words.encode(), data, 1)
    copy.write(data)
    if b"INCLUDE" not in data:
        return Findings(RTF)
    plain = _RTF_FORMATTING.sub(lambda token: b"\\" if token[1] else b"", data.replace(b"\\fldrslt", b"\0"))
    return Findings(RTF, links=included_by_fields(plain))


def _is_whole(data: bytes) -> bool:
    """Tell whether the outermost group of the RTF is closed."""
    at = depth = 0
    while token := _RTF_TOKEN.search(data, at):
        at = token.end() + int(token[1] or 0)
        depth += (token[0] == b"{") - (token[0] == b"}")
        if not depth:
            return True
    return False


def included_by_fields(text: bytes) -> list[str]:
    """Return the addresses in those of Word's fields that show another file."""
    fields = _FIELD.finditer(text)
    return [
        field[3].decode("latin-1").strip()
        for field in fields
        if field[1] == b"TEXT" or b"\\d" in field[2] + field[4]
    ]


def begins_with_tag(head: bytes) -> bool:
    return bool(re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(table|div|body|head|meta|style|p|h\d)[\s>]", head))


def copy_html(source: BinaryIO, copy: BinaryIO, described: Source, layout: Layout) -> Findings:
    """Copy the page as UTF-8, since LibreOffice takes one that states no charset for Latin-1."""
    found = Findings(HTML)
    stated = _STATED_CHARSET.search(source.read(4096))
    # Clients say UTF-8 of any file, and a page that can be read as ASCII is not the UTF-16 that it claims.
    if (
        stated
        and (described.charset or "utf-8").lower() == "utf-8"
        and not stated[1].lower().startswith(b"utf")
    ):
        described = replace(described, charset=stated[1].decode())
    source.seek(0)
    text = _CHARSET_TAG.sub("", "".join(charsets.decode(source, described, found.notes)))
    page = Page.of(layout.paper, layout.orientation, _BORDER)
    margins = page.height - page.top, page.width - page.right, page.bottom, page.left
    size, margin = (" ".join(f"{one:.2f}pt" for one in lengths) for lengths in (page[:2], margins))
    # A rule of the page's own comes later, and prevails.
    copy.write(
        f"<!DOCTYPE html><style>@page {{ size: {size}; margin: {margin} }}</style>".encode("utf-8-sig")
    )
    copy.write(text.encode())
    scanner = _Scanner()
    scanner.feed(text)
    scanner.close()
    found.links, found.letters = scanner.links, letters_of("".join(scanner.text))
    if scanner.left_out:
        found.notes.append(f"These elements of the page were left out: {listed(scanner.left_out)}.")
    return found


class _Scanner(HTMLParser):
    """A scanner collects a page's text, its links, and the elements that LibreOffice does not draw or run."""

    def __init__(self) -> None:
        super().__init__()
        self.links: list[str] = []
        self.left_out: list[str] = []
        self.text: list[str] = []
        self._inside: str | None = None  # the open element of _NOT_TEXT
        self._in_form = False  # LibreOffice draws controls only there

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _NOT_TEXT and not self._inside:
            self._inside = tag
        attributes = {name: value or "" for name, value in attrs}
        self._in_form |= tag == "form"
        if tag in ("input", "select") and not self._in_form and attributes.get("type") != "hidden":
            self.left_out.append(f"{tag} outside a form")
        is_style_sheet = tag == "link" and "stylesheet" in attributes.get("rel", "").lower()
        address = attributes.get("href" if is_style_sheet else _LINKING_ATTRIBUTES.get(tag, "background"))
        if address and not (tag == "img" and address.startswith("data:")):
            self.links.append(address)
        elif tag in (*_NOT_DRAWN, "iframe") or (tag == "script" and "json" not in attributes.get("type", "")):
            self.left_out.append(tag)

    def handle_endtag(self, tag: str) -> None:
        self._in_form &= tag != "form"
        if tag == self._inside:
            self._inside = None

    def handle_data(self, data: str) -> None:
        if not self._inside:
            self.text.append(data)
        elif self._inside == "style":
            self.links += _CSS_LINK.findall(data)
