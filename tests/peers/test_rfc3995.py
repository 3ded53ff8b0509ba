"""The PWG's suite for notifications, run by CUPS's ipptool with Digest."""

import asyncio
import re
from contextlib import closing
from urllib.parse import quote

from ippserver.backends.file.backend import FileBackend
from ippserver.model.codes import Operation
from tests.support import documents
from tests.support.ipptool import ipptool
from tests.support.origins import HttpOrigin
from tests.support.suites import suite

# It expects notify-get-interval with successful-ok-events-complete, which RFC 3996 forbids (Table 2, row 9).
AGAINST_THE_STANDARD = "Get-Notifications conformance check (including event wait mode)"


def test_the_rfc_3995_and_3996_suite_passes_but_for_one_expectation(serve, tmp_path, monkeypatch):
    # It logs in part of the way through, and then lists as its own what it made under a claimed name.
    monkeypatch.setenv("CUPS_USER", "admin")
    deliver = FileBackend.deliver

    async def all_but_the_last(backend, job):  # it subscribes to that job after printing it
        await (asyncio.Event().wait() if job.id == 4 else deliver(backend, job))

    monkeypatch.setattr(FileBackend, "deliver", all_but_the_last)
    server = serve({"fetch": {"allow": ["127.0.0.1/32"]}})
    document = tmp_path / "sample.pdf"
    document.write_bytes(documents.pdf())
    uri = server.uri().replace("://", f"://admin:{quote(server.admin_password, safe='')}@")
    with closing(HttpOrigin()) as origin:
        variables = {"document-uri": origin.offer(documents.pdf())}
        report = ipptool(
            uri, suite("rfc3995-3996.test"), "-I", document=document, variables=variables, timeout=30
        )
    server.admin().send(Operation.CANCEL_JOB, job_id=4).ok()
    assert (report.failed, report.skipped) == ([AGAINST_THE_STANDARD], []), report.output
    assert re.findall(r"EXPECTED: (.*)", report.output) == ["notify-get-interval"], report.output
