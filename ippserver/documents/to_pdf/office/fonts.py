"""This module asks fontconfig, as LibreOffice does, which fonts there are and which it had to replace."""

import os
import re
import shutil
import subprocess
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .findings import listed

_CONFIGURATION = ("/etc/fonts", "/usr/share/fontconfig", "/var/cache/fontconfig")
_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts")
_VARIABLES = ("FONTCONFIG_FILE", "FONTCONFIG_PATH")
# Debian's packages of fonts whose letters have the same widths, so that lines break as the author saw them.
_PACKAGES = {
    "Calibri": "fonts-crosextra-carlito",
    "Cambria": "fonts-crosextra-caladea",
    **dict.fromkeys(("Arial", "Times New Roman", "Courier New"), "fonts-liberation"),
    **dict.fromkeys(("Liberation Sans", "Liberation Serif", "Liberation Mono"), "fonts-liberation"),
}
# Ghostscript's fonts have the same widths too, though fontconfig does not mark them so.
_SAME_WIDTHS = {
    "Nimbus Sans": ("Arial", "Liberation Sans"),
    "Nimbus Roman": ("Times New Roman", "Liberation Serif"),
    "Nimbus Mono PS": ("Courier New", "Liberation Mono"),
}
_GENERIC = ("", "serif", "sans-serif", "sans", "monospace")
_FAMILY = re.compile(r'\tfamily: "([^"]*)"\((\w)\)')


class Installed(NamedTuple):
    """This says where the installed fonts are, and which characters they have."""

    paths: list[Path]  # all that fontconfig reads
    environment: dict[str, str]
    ranges: set[str]  # such as "20-7e" and "a0"


def installed() -> Installed:
    """List the machine's fonts. Those in a home folder are left out, as LibreOffice is given another."""
    environment = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    paths, ranges = {*_CONFIGURATION, *_FOLDERS, *environment.values()}, set()
    if program := shutil.which("fc-list"):
        command = [program, "--format", "%{charset}|%{file}\n"]
        listing = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
        for line in os.fsdecode(listing.stdout).splitlines():
            characters, _, file = line.partition("|")
            ranges.update(characters.split())
            paths.add(os.path.dirname(file))
            if os.path.islink(file):
                paths.add(file)
    return Installed([Path(path) for path in paths if os.path.isabs(path)], environment, ranges)


class Replacements:
    """Replacements are read from fontconfig's trace (FC_DEBUG=1), where a match follows each request.

    A match is marked (s) if it is the family that was asked for, or one that is known to have its widths.
    """

    def __init__(self) -> None:
        self.families: dict[str, None] = {}
        self._is_request = False
        self._wanted = ""

    def read(self, line: str) -> None:
        if line.startswith(("Match Pattern", "Pattern")):
            self._is_request = line.startswith("Match")
        elif family := _FAMILY.match(line):
            if self._is_request:
                self._wanted = family[1]
            elif family[2] != "s" and not self._is_served_by(family[1]):
                self.families[self._wanted] = None
        elif self._is_request and line.startswith("\tcharset:"):
            self._wanted = ""  # only some characters are sought

    def _is_served_by(self, family: str) -> bool:
        return self._wanted.lower() in _GENERIC or self._wanted in _SAME_WIDTHS.get(family, ())


def warnings(replaced: Iterable[str], characters: set[str], fonts: Installed) -> list[str]:
    found = []
    if names := [f"{name} (install {_PACKAGES[name]})" if name in _PACKAGES else name for name in replaced]:
        found.append(
            f"Fonts that the server lacks were replaced, so lines may break elsewhere: {listed(names)}."
        )
    if fonts.ranges and (missing := _not_covered(characters, fonts.ranges)):
        names = [f"U+{ord(one):04X} {unicodedata.name(one, '')}".strip() for one in missing]
        found.append(
            f"No font on the server has these characters, so they may be blank or boxes: {listed(names)}."
        )
    return found


def _not_covered(characters: set[str], ranges: set[str]) -> list[str]:
    covered = bytearray(0x110000)
    for span in ranges:
        first, last = int(span.partition("-")[0], 16), int(span.rpartition("-")[2], 16)
        covered[first : last + 1] = b"\1" * (last + 1 - first)
    return sorted(one for one in characters if one.isprintable() and not covered[ord(one)])
