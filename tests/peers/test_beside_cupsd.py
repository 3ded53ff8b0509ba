"""The same `lp` commands go through cupsd and through this server to one stand-in printer.

What the printer gets is compared: its pages, their order and size, and its ticket. Each row of DIFFERENT is
in the manual's page on print options.
"""

from contextlib import ExitStack, closing
from functools import partial
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
import pytest

from ippserver.model.attributes.media import size_of
from ippserver.wire import Resolution
from tests.conversion import looking
from tests.conversion.looking import A4, A5, LETTER, PDF, PWG
from tests.support.cupsd import Cupsd
from tests.support.ipp_device import IppDevice
from tests.support.servers import ServerProcess
from tests.support.terminal import Terminal
from tests.support.values import enum, mime
from tests.support.waiting import eventually

SIDES = ["one-sided", "two-sided-long-edge", "two-sided-short-edge"]
LASER = {
    "document-format-supported": mime(PDF),
    "color-supported": True,
    "media-supported": [A4, LETTER, A5, "na_index-4x6_4x6in"],
    "media-col-supported": ["media-size", "media-source", "media-type"],
    "media-source-supported": ["auto", "tray-1", "tray-2"],
    "media-type-supported": ["auto", "stationery", "photographic"],
    "multiple-document-handling-supported": [
        f"separate-documents-{how}-copies" for how in ("collated", "uncollated")
    ],
    "output-bin-default": "face-down",
    "output-bin-supported": ["face-down", "rear"],
    "print-color-mode-default": "color",
    "print-color-mode-supported": ["color", "monochrome"],
    "print-quality-supported": [enum(3), enum(4), enum(5)],
    "printer-resolution-default": Resolution(300, 300),
    "printer-resolution-supported": [Resolution(300, 300), Resolution(600, 600)],
    "sides-supported": SIDES,
}
INKJET = LASER | {
    "document-format-supported": mime(PWG),
    "output-bin-default": "face-up",
    "output-bin-supported": "face-up",
    "printer-resolution-default": Resolution(100, 100),
    "printer-resolution-supported": Resolution(100, 100),
    "pwg-raster-document-resolution-supported": Resolution(100, 100),
    "pwg-raster-document-sheet-back": "normal",
    "pwg-raster-document-type-supported": ["sgray_8", "srgb_8"],
}
FILES = {
    "five.pdf": looking.labelled(*"IWOXM"),
    "lines.txt": "".join(f"{number} {'word ' * 6}\n" for number in range(1, 101)).encode(),
}

SAME = [
    "laser five.pdf",
    "laser five.pdf page-set=odd",
    "laser five.pdf page-set=even page-ranges=2-5 outputorder=reverse",
    "laser five.pdf page-set=odd number-up=2",
    "laser five.pdf page-ranges=1-2,4 copies=2 Collate=True",
    "laser five.pdf outputorder=reverse Duplex=DuplexTumble",
    "laser five.pdf number-up=4 number-up-layout=btrl page-border=double",
    "laser five.pdf number-up=6 number-up-layout=tblr",
    "laser five.pdf mirror",
    "laser five.pdf PageSize=A5 Duplex=DuplexNoTumble ColorModel=Gray cupsPrintQuality=High",
    "laser five.pdf PageSize=Letter InputSlot=Tray2 MediaType=Photographic OutputBin=Rear",
    "laser five.pdf media=4x6",
    "laser lines.txt cpi=12 lpi=8 columns=2 page-left=72 page-right=72 page-top=72 page-bottom=72",
    "inkjet five.pdf",
    "inkjet five.pdf outputorder=normal page-set=odd",
    "inkjet five.pdf sides=two-sided-long-edge media=A5",
]
# What comes out of this server, and of cupsd.
DIFFERENT = {
    "laser five.pdf page-ranges=2-3 number-up=2": ("pages", ["W O"], ["O X", "M"]),
    "laser five.pdf page-set=even number-up=2": ("pages", ["O X"], ["O X", ""]),
    "laser five.pdf page-ranges=1-2 copies=2 Collate=False": ("pages", list("IIWW"), list("IW")),
    "laser five.pdf media=Letter,tray1": ("tray", "tray-1", "auto"),
    "laser five.pdf Resolution=600dpi": ("resolution", 600, 300),
}


class Printed(NamedTuple):
    document: bytes
    ticket: dict
    ending: str = ""

    @property
    def pages(self):
        return looking.words(self.document)

    @property
    def tray(self):
        return self.ticket.get("media-col", {}).get("media-source", "auto")

    @property
    def resolution(self):
        return self.ticket.get("printer-resolution", Resolution(300, 300)).feed

    def settings(self, device):
        """What the ticket asks for, whichever way it is spelled, with the device's defaults filled in."""
        ticket, media_col = self.ticket, self.ticket.get("media-col", {})
        size = media_col.get("media-size")
        return {
            "size": (size["x-dimension"], size["y-dimension"]) if size else size_of(ticket.get("media", A4)),
            "tray": self.tray,
            "type": media_col.get("media-type", "auto"),
            "bin": ticket.get("output-bin", device["output-bin-default"]),
            "colour": ticket.get("print-color-mode", "color"),
            "copies": ticket.get("copies", 1),
            "quality": ticket.get("print-quality", 4),
            "sides": ticket.get("sides", "one-sided"),
        }


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """For each command, what the device got from this server and from cupsd."""
    folder = tmp_path_factory.mktemp("beside")
    with ExitStack() as stack:
        cupsd = stack.enter_context(closing(Cupsd())).start()
        devices = {name: stack.enter_context(closing(IppDevice())).start() for name in ("laser", "inkjet")}
        for (name, device), described in zip(devices.items(), (LASER, INKJET), strict=True):
            device.printer, device.path = device.printer | described, None
            cupsd.add_queue(name, f"{device.uri}?snmp=false", everywhere=True)
        printers = {name: {"output": device.uri} for name, device in devices.items()}
        server = stack.enter_context(closing(ServerProcess(folder, {"printers": printers}))).start()
        for name in devices:
            client = server.client(name)
            eventually(lambda client=client: "Acme" in client.printer_attributes()["printer-make-and-model"])
        terminals = {"ours": Terminal(server.address, folder), "cupsd": Terminal(cupsd.address, folder)}
        for name, data in FILES.items():
            (folder / name).write_bytes(data)

        commands = [*SAME, *DIFFERENT]
        for number, command in enumerate(commands):
            printer, file, *options = command.split()
            for who, terminal in terminals.items():
                terminal.run("lp", "-d", printer, "-t", f"{who} {number}", "-o", " ".join(options), file)
        eventually(
            lambda: sum(len(one.printed) for one in devices.values()) == 2 * len(commands), timeout=180
        )

        jobs = [job for device in devices.values() for job in device.jobs.values()]

        def printed(title):  # cupsd puts its own job's id before the title
            [job] = [job for job in jobs if job.request.operation["job-name"].endswith(title)]
            return Printed(b"".join(job.documents), job.request.job)

        def ending(number, printer):
            job = server.client(printer, user="ann").wait_for_state(number + 1, "completed")
            return job["job-state-message"]

        return {
            command: (
                printed(f"ours {number}")._replace(ending=ending(number, command.split()[0])),
                printed(f"cupsd {number}"),
            )
            for number, command in enumerate(commands)
        }


def upright(document):
    """Each page, with a wide one turned onto the sheet as cupsd turns it."""
    pages = looking.pictures(document, 50)
    return [page.rotate(-90, expand=True) if page.width > page.height else page for page in pages]


def is_blank(page):
    return np.asarray(page.convert("L")).min() > 250


@pytest.mark.parametrize("command", SAME)
def test_the_printer_gets_the_same_pages_and_ticket(results, command):
    ours, theirs = results[command]
    device = INKJET if command.startswith("inkjet") else LASER
    assert ours.ending == "the job is completed"
    assert ours.settings(device) == theirs.settings(device)
    mine, other = upright(ours.document), upright(theirs.document)
    assert list(map(is_blank, mine)) == list(map(is_blank, other))
    if command.startswith("laser five.pdf"):  # the text in cupsd's typesetting cannot be read back
        assert ours.pages == theirs.pages
    for one, two in zip(mine, other, strict=True):
        assert np.allclose(one.size, two.size, atol=1)
        if not is_blank(one):
            assert looking.likeness(one, two) > 0.8
        if not is_blank(one) and device is INKJET:  # a raster has no words to show its order
            assert max(filterfalse(is_blank, other), key=partial(looking.likeness, one)) is two


@pytest.mark.parametrize("command", DIFFERENT)
def test_each_deliberate_difference_is_as_the_manual_says(results, command):
    aspect, *expected = DIFFERENT[command]
    assert [getattr(printed, aspect) for printed in results[command]] == expected
