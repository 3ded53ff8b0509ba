"""CUPS's ipptool and the conformance suites that come with it."""

import pytest

from tests.support import documents
from tests.support.environment import shared
from tests.support.ipptool import ipptool
from tests.support.waiting import eventually

# ipp-1.1.test looks for these in print-quality, not print-quality-supported, and so would skip their cases.
QUALITIES = {f"OPTIONAL_{quality}_QUALITY": 1 for quality in ("DRAFT", "NORMAL", "BEST")}


@pytest.mark.parametrize(("suite", "version"), [("ipp-1.1.test", "1.1"), ("ipp-2.0.test", "2.0")])
def test_a_conformance_suite_passes(server, monkeypatch, suite, version):
    monkeypatch.chdir(shared("documents"))  # the suites name their samples by relative paths
    report = ipptool(
        server.uri(), suite, "-I", "-V", version, document="document-a4.pdf", variables=QUALITIES
    ).ok()
    assert len(report.passed) >= 45, report.output


@pytest.mark.parametrize(
    "test",
    ["print-job.test", "print-job-gzip.test", "print-job-deflate.test", "create-job.test"],
)
def test_ipptool_prints_a_document_byte_for_byte(server, tmp_path, test):
    document = tmp_path / "sample.pdf"
    document.write_bytes(documents.pdf(padding=100_000))
    ipptool(server.uri(), test, document=document).ok()
    assert [path.read_bytes() for path in eventually(server.delivered)] == [document.read_bytes()]
