"""Text is decoded by its byte-order mark, else as declared, else by what its octets look like."""

import codecs
from collections.abc import Iterator
from typing import BinaryIO

from chardetng_py import EncodingDetector

from ...formats import HEAD, wide_encoding
from ...tasks import Source

_BLOCK = 1 << 16
_EVIDENCE = 16  # blocks with other than ASCII in them are enough for a guess
_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Programs that name the first of these often write the second, which only adds to it.
_SUPERSETS = {
    "ascii": "utf-8",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "gb2312": "gb18030",
    "gbk": "gb18030",
}
_ALIASES = {"windows-874": "cp874", "windows-31j": "cp932", "iso-8859-8-i": "iso8859-8"}
# Python's own transformations are codecs too, and are not among these.
_FAMILIES = (
    "utf-8",
    "utf-16",
    "utf-32",
    "cp",
    "iso",
    "mac",
    "koi8",
    "euc",
    "gb",
    "big5",
    "shift",
    "tis",
    "hp",
)
# The detector takes its hint as the domain of a country where the language is written.
_DOMAINS = {
    language: domain
    for domain, languages in {
        b"fr": "ca da de es eu fi fr ga gl it nb nl nn no pt sv",
        b"cz": "bs cs hr hu pl ro sk sl",
        b"ru": "be bg mk ru sr uk",
        b"gr": "el",
        b"tr": "az tr",
        b"lt": "lt lv",
        b"is": "fo is",
        b"il": "he",
        b"sa": "ar fa ur",
        b"th": "th",
        b"vn": "vi",
        b"jp": "ja",
        b"kr": "ko",
        b"cn": "zh",
        b"tw": "zh-hant zh-hk zh-tw",
    }.items()
    for language in languages.split()
}


def decode(source: BinaryIO, described: Source, warnings: list[str]) -> Iterator[str]:
    """Return the text in blocks, and add to `warnings` whatever was guessed or replaced."""
    encoding = _choose(source, described, warnings)
    try:
        # Only a strict pass tells damage from a replacement character that is in the text.
        for _ in codecs.iterdecode(_blocks(source), encoding):
            pass
    except UnicodeError:
        name = encoding.removesuffix("-sig").upper()
        warnings.append(f"Some of the text is not valid {name}, and is printed as U+FFFD.")
    return codecs.iterdecode(_blocks(source), encoding, "replace")


def _blocks(source: BinaryIO) -> Iterator[bytes]:
    source.seek(0)
    while block := source.read(_BLOCK):
        yield block


def _choose(source: BinaryIO, described: Source, warnings: list[str]) -> str:
    head = source.read(HEAD)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    declared = _codec(described.charset) if described.charset else None
    if described.charset and not declared:
        warnings.append(f"The charset {described.charset[:40]!a} is not known, and was ignored.")
    if declared in ("utf-16", "utf-32"):
        return wide_encoding(head) or f"{declared}-be"  # RFC 2781, 4.3
    # Clients say UTF-8 of files that they have not looked at, so that claim is checked.
    if declared and declared != "utf-8":
        return declared
    if wide := wide_encoding(head):
        return wide
    if b"\x1b$B" in head and head.isascii():
        return "iso2022_jp"
    if _is_mostly_utf8(source):
        return "utf-8"
    guess = _guess(source, described.language)
    warnings.append(f"The text is not UTF-8 and was read as {guess}. If that is wrong, save it as UTF-8.")
    return _codec(guess) or "cp1252"


def _codec(charset: str) -> str | None:
    try:
        name = codecs.lookup(_ALIASES.get(charset.lower(), charset)).name
    except (LookupError, ValueError):
        return None
    name = _SUPERSETS.get(name, name)
    return name if name.startswith(_FAMILIES) else None


def _is_mostly_utf8(source: BinaryIO) -> bool:
    """Tell whether the text is UTF-8.

    A few stray octets, or a cut in the last character, do not make the rest a code page.
    """
    sound = stray = 0
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    for block in _blocks(source):
        text = decoder.decode(block)
        escaped = len(text) - len(text.encode(errors="ignore").decode())
        stray += escaped
        sound += len(text) - len(text.encode("ascii", "ignore")) - escaped
    return sound >= 2 * stray + bool(decoder.getstate()[0])


def _guess(source: BinaryIO, language: str | None) -> str:
    detector, evidence = EncodingDetector(), 0
    for block in _blocks(source):
        detector.feed(block, last=False)
        evidence += not block.isascii()
        if evidence == _EVIDENCE:
            break
    else:
        detector.feed(b"", last=True)
    subtags = (language or "").lower().replace("_", "-").split("-")
    domain = _DOMAINS.get("-".join(subtags[:2])) or _DOMAINS.get(subtags[0])
    return str(detector.guess(tld=domain, allow_utf8=False))
