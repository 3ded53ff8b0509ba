"""ipptool's IPP Everywhere suite. docs/reference/conformance.md lists the one expectation that is wrong."""

import re
from pathlib import Path

from tests.support.environment import peer, shared
from tests.support.ipptool import ipptool
from tests.support.rasters import pwg_raster

REQUIRED = "PWG 5100.14 section 5.1/5.2 - Required Operations and Attributes"
SAMPLE = re.compile(r"FILE (pwg-raster-samples-(\d+)dpi/([^/]+)/\S+)")


def test_the_ipp_everywhere_suite_passes_but_for_its_misspelling(server, tmp_path, monkeypatch):
    suite = Path(peer("ipptool")).parents[1] / "share" / "cups" / "ipptool" / "ipp-everywhere.test"
    printer = server.client().printer_attributes()
    resolutions = [one.feed for one in printer.all("pwg-raster-document-resolution-supported")]
    for document in shared("documents").iterdir():  # the suites name their samples by relative paths
        (tmp_path / document.name).symlink_to(document)
    printable = 0
    for name, dpi, kind in SAMPLE.findall(suite.read_text()):
        kind = kind.replace("-", "_")
        offered = int(dpi) in resolutions and kind in printer["pwg-raster-document-type-supported"]
        printable += offered
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pwg_raster(kind, int(dpi)) if offered else b"")  # ipptool stops at a missing file
    monkeypatch.chdir(tmp_path)

    report = ipptool(server.uri(), suite, "-I", "-V", "2.0", document="document-a4.pdf")

    assert report.failed == [REQUIRED], report.output
    unmet = re.findall(r"EXPECTED: (.*)", report.output)
    assert unmet == ['overrides-supported WITH-VALUE "document-number"'], report.output
    assert len([name for name in report.passed if "dpi, " in name]) == printable > 0, report.output
