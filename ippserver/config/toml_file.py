"""The TOML file is read however it was saved, and a mistake in its syntax is explained."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from .sections import ConfigError

_BYTE_ORDER_MARKS = {  # UTF-32's come first, as one of them begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_KEY = re.compile(r"\s*([\w.-]+)\s*=")
# Each is tried on the faulty line, in this order.
_HINTS = {
    "[\u00a0\u200b\u202f\u3000\ufeff]": "it has an invisible character, such as a no-break space; retype it",
    r"^[^\"']*[“”‘’„]|[“”‘’„]\W*$": "use straight quotes, not curly ones",
    r"^\s*```": "remove the lines with ```",
    r"^\s*(;|//)": "a comment begins with #",
    r"^\s*\[[^\]]*$": "close the table's name with ]",
    r"^\s*\[": "write a table such as [printers.front-desk], with no spaces and alone on its line",
    r"^\s*[{<]": "the file must be TOML: write key = value",
    r"^\s*([\w-]+\s*:|[^=\"']*$)": "write key = value",
    r"^\s*[\w-]+ +[\w -]*\w\s*=": "a key has hyphens, not spaces",
    r"=\s*(#|$)": "give it a value, or remove the line",
    r'=\s*"[^"]*\\': "a backslash needs 'single quotes' around its string",
    r'^[^"]*("[^"]*"[^"]*)*"[^"]*$': 'close the text with " on the same line',
    r"(?i)=\s*(true|false|yes|no|on|off)\s*(#|$)": "write true or false",
    r"=\s*(\d{1,3}([, ]\d{3})+|0\d+)\s*(#|$)": "write a number with no separators or leading zeros",
    r"""=\s*\[?\s*[^\s"'\[\]{]""": 'put text in "quotes"',
    r"""=\s*\[|["']\s*,""": 'write a list as ["one", "two"]',
    r"""["'];""": "remove the semicolon; a comment begins with #",
}


def read_file(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: cannot read it: {error.strerror}") from None
    text = re.sub(r"\r+\n?", "\n", _decoded(path, data)).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: {_explained(text, str(error))}") from None


def _decoded(path: Path, data: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    if "\x00" in text:
        raise ConfigError(f"{path}: it has NUL bytes, so it may be UTF-16; save the file as UTF-8")
    return text


def _explained(text: str, error: str) -> str:
    """Return tomllib's message, with the key on the faulty line and a likely fix.

    Before Python 3.14, tomllib gives the line's number only in that message.
    """
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    key = _KEY.match(line)
    if error.startswith(("Cannot overwrite", "Cannot declare")):
        hint = "it is given twice: keep one"
    else:
        hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    return error + (f", in {key[1]}" if key else "") + (f"; {hint}" if hint else "")
