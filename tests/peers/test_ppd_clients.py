"""Real clients that learn what a printer can do from its PPD, printing to a stand-in device."""

import json
import subprocess

import pytest

from tests.conversion.looking import labelled, points, words
from tests.support import ipp_device
from tests.support.environment import peer, peer_python
from tests.support.ipp_device import A4, LETTER
from tests.support.terminal import Terminal
from tests.support.values import enum, name
from tests.support.waiting import PATIENCE, eventually

A5 = "iso_a5_148x210mm"
A5_SIZE = {"x-dimension": 14800, "y-dimension": 21000}
A5_IN_POINTS = (420, 595)

QT = """
import json
from PyQt5.QtGui import QGuiApplication, QPageSize, QPainter
from PyQt5.QtPrintSupport import QPrinter, QPrinterInfo

application = QGuiApplication([])
info = QPrinterInfo.printerInfo("office")
print(json.dumps([size.name() for size in info.supportedPageSizes()]))
printer = QPrinter(info)
printer.setPageSize(QPageSize(QPageSize.A5))
printer.setDuplex(QPrinter.DuplexLongSide)
printer.setCopyCount(2)
painter = QPainter(printer)
painter.drawText(100, 100, "front")
printer.newPage()
painter.drawText(100, 100, "back")
painter.end()
"""
PYCUPS = """
import cups, json
ppd = cups.PPD(cups.Connection().getPPD("office"))
print(json.dumps([choice["text"] for choice in ppd.findOption("PageSize").choices]))
"""
SIZES = ["A4", "Letter", "A5", 'Бланк: "А"']

printer = pytest.fixture(ipp_device.stand_in)


@pytest.fixture
def server(serve, printer):
    printer.printer |= {
        "media-supported": [A4, LETTER, name(SIZES[-1]), A5],
        "media-col-supported": ["media-size", "media-source"],
        "media-source-supported": ["auto", "tray-1", "manual"],
        "color-supported": True,
        "print-quality-supported": [enum(3), enum(4)],
    }
    server = serve({"printers": {"office": {"output": printer.uri}}})
    eventually(lambda: server.client().printer_attributes()["printer-make-and-model"] == "Acme Laser 9")
    return server


def run(module, script, server, home):
    """What a script that needs this module of Debian's Python printed, as JSON."""
    folders = dict.fromkeys(["HOME", "TMPDIR", "XDG_RUNTIME_DIR", "CUPS_SERVERROOT"], str(home))
    variables = {
        "CUPS_SERVER": server.address,
        "QT_QPA_PLATFORM": "offscreen",
        "LC_ALL": "C.UTF-8",
        **folders,
    }
    command = [peer_python(module), "-c", script]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def printed(printer, server):
    """The ticket and the document that the device got, once our job has ended without a warning."""
    eventually(lambda: printer.printed)
    job = server.client().wait_for_state(1, "completed")
    assert "job-completed-successfully" in job.all("job-state-reasons")
    [[document]] = printer.printed
    return printer.jobs[1].request.job, document


def test_lpoptions_lists_the_options(server, tmp_path):
    assert Terminal(server.address, tmp_path / "home").run(
        "lpoptions", "-p", "office", "-l"
    ).splitlines() == [
        "PageSize/Media Size: *A4 Letter A5 A4.Other",
        "Duplex/2-Sided Printing: *None DuplexNoTumble",
        "ColorModel/Color Mode: *RGB Gray",
        "InputSlot/Media Source: *Auto Tray1 Manual",
        "cupsPrintQuality/Print Quality: Draft *Normal",
    ]


def test_lp_takes_what_lpoptions_lists(server, printer, tmp_path):
    ann = Terminal(server.address, tmp_path / "home")
    (ann.home / "a.pdf").write_bytes(labelled("1"))
    ann.run("lp", "-o", "PageSize=A5 Duplex=DuplexNoTumble InputSlot=Manual cupsPrintQuality=Draft", "a.pdf")
    ticket, _ = printed(printer, server)
    assert ticket["media-col"] == {"media-size": A5_SIZE, "media-source": "manual"}
    assert (ticket["sides"], ticket["print-quality"]) == ("two-sided-long-edge", 3)


def test_pycups_reads_the_ppd(server, tmp_path):
    assert run("cups", PYCUPS, server, tmp_path) == SIZES


def test_qt_sees_the_sizes_and_prints_two_sided_a5(server, printer, tmp_path):
    assert run("PyQt5", QT, server, tmp_path) == SIZES
    ticket, document = printed(printer, server)
    assert (ticket["media"], ticket["sides"], ticket["copies"]) == (A5, "two-sided-long-edge", 2)
    assert (words(document), points(document)) == (["front", "back"], [A5_IN_POINTS] * 2)


def test_through_a_cupsd_that_has_the_ppd_layout_and_copies_are_done_once(server, printer, cupsd, tmp_path):
    peer("/usr/lib/cups/filter/pdftopdf")
    ppd, pdf = tmp_path / "office.ppd", tmp_path / "six.pdf"
    ppd.write_bytes(server.client().http("GET", "/printers/office.ppd").body)
    pdf.write_bytes(labelled(*"123456"))
    cupsd.run("lpadmin", "-p", "far", "-E", "-v", f"{server.uri('office')}?snmp=false", "-P", ppd)
    options = "number-up=2 page-ranges=1-2 PageSize=A5 Duplex=DuplexNoTumble InputSlot=Tray1 collate=true"
    cupsd.run("lp", "-d", "far", "-n", "2", "-o", options, pdf)
    ticket, document = printed(printer, server)
    assert ticket["media-col"] == {"media-size": A5_SIZE, "media-source": "tray-1"}
    assert (ticket["sides"], ticket["copies"]) == ("two-sided-long-edge", 2)
    assert (words(document), points(document)) == (["1 2", "3 4"], [A5_IN_POINTS] * 2)
