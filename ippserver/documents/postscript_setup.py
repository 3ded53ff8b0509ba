"""This module reads what a PostScript document asks of its printer, which a conversion to PDF would lose.

Only the part between %%BeginSetup and %%EndSetup counts (DSC 3.0), since a prolog defines more than is used.
Java's PrinterJob has no other way to ask for copies and sides.
"""

import re

LONGEST = 256 * 1024  # how far into a document its setup is looked for

_REQUEST = re.compile(rb"<<([^<>]{0,500})>>\s*setpagedevice")
_COPIES = re.compile(rb"/NumCopies\s+(\d{1,4})\b")
_SWITCH = re.compile(rb"/(Duplex|Tumble|Collate)\s+(true|false)\b")


def read_settings(head: bytes) -> dict[str, str]:
    """Return what the setup gives to setpagedevice, in the words of PJL's SET."""
    before_pages = head[:LONGEST].partition(b"%%Page:")[0]
    setup = before_pages.partition(b"%%BeginSetup")[2].partition(b"%%EndSetup")[0]
    asked = b" ".join(_REQUEST.findall(setup))
    switches = {name: value == b"true" for name, value in _SWITCH.findall(asked)}
    settings: dict[str, str] = {}
    if switches.get(b"Duplex"):
        settings |= {"DUPLEX": "ON", "BINDING": "SHORTEDGE" if switches.get(b"Tumble") else "LONGEDGE"}
    if copies := _COPIES.findall(asked):
        settings["COPIES" if switches.get(b"Collate") is False else "QTY"] = copies[-1].decode()
    return settings
