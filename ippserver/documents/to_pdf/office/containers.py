"""This module finds what a ZIP file (OOXML, ODF) or an OLE file (DOC, XLS, PPT) holds and links to."""

import errno
import os
import posixpath
import re
import struct
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO
from xml.parsers import expat

import olefile
from PIL.GifImagePlugin import GifImageFile
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from ...office_formats import DOC, DOCX, KINDS, ODG, ODP, ODS, ODT, PPT, PPTX, XLS, XLSX
from ...tasks import Allowance, DocumentError
from ..limits import check_pixels
from .findings import Findings, needs_password
from .markup import included_by_fields
from .soffice import MEMORY_AT_START

_OOXML_FOLDERS = {"word": DOCX, "xl": XLSX, "ppt": PPTX}
_OLE_STREAMS = {"WordDocument": DOC, "Workbook": XLS, "Book": XLS, "PowerPoint Document": PPT}

# The relationships of OOXML, and the elements of ODF, whose targets are shown on the page.
_SHOWN_RELATIONSHIPS = ("image", "oleObject", "subDocument", "frame", "aFChunk", "externalLinkPath")
_SHOWN_ELEMENTS = (
    *("image", "fill-image", "background-image", "list-level-style-image", "object", "object-ole"),
    *("floating-frame", "section-source", "table-source", "cell-range-source"),
)
_WEB_SERVICE = re.compile(rb"WEBSERVICE\(")
_CHUNK = "The document embeds {}, which LibreOffice leaves out. Save it again in Word, or as a PDF."

_MEMORY_FOR_PIXEL = 8  # it is decoded, and then copied

_Attributes = dict[str, str]


def inspect_zip(source: BinaryIO, allowance: Allowance) -> Findings:
    try:
        with zipfile.ZipFile(source) as archive:
            members = archive.infolist()
            if any(member.flag_bits & 1 for member in members):
                raise needs_password()
            found = Findings(_zip_format(archive))
            if sum(member.file_size for member in members) > allowance.octets:
                raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
            if broken := archive.testzip():  # LibreOffice may print the rest without a word
                raise zipfile.BadZipFile(f"{broken} is corrupt")
            _check_pictures(archive, allowance)
            (_inspect_ooxml if found.format in _OOXML_FOLDERS.values() else _inspect_odf)(archive, found)
            return found
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        EOFError,
        ValueError,
        NotImplementedError,
    ) as error:
        raise DocumentError(f"The document is damaged or cut short ({str(error)[:100]}).") from error


def _zip_format(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "mimetype" in names:
        with archive.open("mimetype") as stated:
            format = stated.read(100).decode("latin-1").strip().removesuffix("-template")
        if format in (ODT, ODS, ODP, ODG):
            return format
    if "[Content_Types].xml" in names and "xl/workbook.bin" not in names:
        for name in names:
            if format := _OOXML_FOLDERS.get(name.partition("/")[0], ""):
                return format
    raise _no_office_file("a ZIP archive")


def _check_pictures(archive: zipfile.ZipFile, allowance: Allowance) -> None:
    """Refuse a picture that is past a limit, since LibreOffice silently drops one that it has no room for."""
    for name in archive.namelist():
        for reader in (PngImageFile, JpegImageFile, GifImageFile):  # these read no more than the header
            with suppress(SyntaxError, OSError), archive.open(name) as member:
                width, height = reader(member).size
                check_pixels(width, height, allowance)
                if MEMORY_AT_START + width * height * _MEMORY_FOR_PIXEL > allowance.memory:
                    raise MemoryError


def _inspect_ooxml(archive: zipfile.ZipFile, found: Findings) -> None:
    names = archive.namelist()
    for name in names:
        if name.endswith(".rels"):
            folder, file = posixpath.split(name)
            part = posixpath.join(posixpath.dirname(folder), file.removesuffix(".rels"))
            if (linked := _links_of_part(archive, name, found)) and part in names:
                found.links += _without_stored_copies(archive, part, linked)
        elif name.startswith("xl/worksheets/") and _contains(archive, name, _WEB_SERVICE):
            found.links.append("WEBSERVICE()")


def _links_of_part(archive: zipfile.ZipFile, relationships: str, found: Findings) -> dict[str, str]:
    """Return the addresses that a part links to, by their ids, and note the chunks that it embeds."""
    linked = {}

    def visit(_: str, attributes: _Attributes) -> None:
        kind, target = attributes.get("Type", "").rpartition("/")[2], attributes.get("Target", "")
        if attributes.get("TargetMode") == "External":
            if kind in _SHOWN_RELATIONSHIPS:
                linked[attributes.get("Id", "")] = target
        elif kind == "aFChunk" and not target.endswith(".docx"):
            found.notes.append(_CHUNK.format(posixpath.basename(target)[:60]))

    _walk(archive, relationships, visit)
    return linked


def _without_stored_copies(archive: zipfile.ZipFile, part: str, linked: dict[str, str]) -> list[str]:
    """Return the linked addresses, less those of pictures that are also stored in the file."""

    def visit(_: str, attributes: _Attributes) -> None:
        if attributes.get("embed") and attributes["embed"] not in linked:
            linked.pop(attributes.get("link", ""), None)

    _walk(archive, part, visit)
    return list(linked.values())


def _inspect_odf(archive: zipfile.ZipFile, found: Findings) -> None:
    names = set(archive.namelist())
    stored = names | {posixpath.dirname(name) for name in names}

    def visit(element: str, attributes: _Attributes) -> None:
        if element == "encryption-data":
            raise needs_password()
        address = attributes.get("href")
        if address and element in _SHOWN_ELEMENTS and posixpath.normpath(address.lstrip("#")) not in stored:
            found.links.append(address)
        if "WEBSERVICE(" in attributes.get("formula", ""):
            found.links.append("WEBSERVICE()")

    for name in ("META-INF/manifest.xml", "content.xml", "styles.xml"):
        if name in names:
            _walk(archive, name, visit)


def _walk(archive: zipfile.ZipFile, name: str, visit: Callable[[str, _Attributes], None]) -> None:
    """Call `visit` for each element of an XML member, with the prefixes of names removed."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda element, attributes: visit(
        element.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in attributes.items()}
    )
    with archive.open(name) as member:
        parser.ParseFile(member)


def _contains(archive: zipfile.ZipFile, name: str, pattern: re.Pattern[bytes]) -> bool:
    with archive.open(name) as member:
        data = b""
        while block := member.read(1 << 20):
            if pattern.search(data := data[-64:] + block):
                return True
    return False


def inspect_ole(source: BinaryIO) -> Findings:
    try:
        with olefile.OleFileIO(source) as storage:
            if storage.exists("EncryptedPackage"):  # OOXML with a password (MS-OFFCRYPTO, 2.3.4.4)
                raise needs_password()
            name = next((name for name in _OLE_STREAMS if storage.exists(name)), None)
            if not name:
                raise _no_office_file("an OLE file, such as an Outlook message")
            stream = storage.openstream(name).read()
            if len(stream) < storage.get_size(name):
                raise EOFError(f"{name} is incomplete")
            found = Findings(_OLE_STREAMS[name])
            found.is_encrypted = _is_encrypted(found.format, stream, storage)
    except (OSError, EOFError, ValueError, IndexError, struct.error) as error:
        raise DocumentError(f"The document is damaged or cut short ({str(error)[:100]}).") from error
    if found.format == DOC:  # its text has one octet to a character, or two
        found.links += included_by_fields(stream.replace(b"\0", b""))
    return found


def _is_encrypted(format: str, stream: bytes, storage: olefile.OleFileIO) -> bool:
    if format == DOC:
        return bool(stream[11] & 1)  # fEncrypted, in the FibBase of MS-DOC
    if format == PPT:
        with suppress(OSError):  # the headerToken of the CurrentUserAtom of MS-PPT
            return bool(storage.openstream("Current User").read(16)[12:] == b"\xdf\xc4\xd1\xf3")
        return False
    at = 0
    for _ in range(3):  # the record FilePass of MS-XLS follows BOF, and perhaps WriteProtect
        record, length = struct.unpack_from("<HH", stream, at)
        if record == 0x2F:
            return True
        at += 4 + length
    return False


def _no_office_file(what: str) -> DocumentError:
    names = ", ".join(kind.name for kind in KINDS.values())
    return DocumentError(
        f"The document is {what}, and none of {names}. Send it as a PDF.", "unsupported-document-format"
    )
