"""The PWG's suite for the administrative operations. docs/reference/conformance.md lists its wrong cases."""

import re
from urllib.parse import quote

from ippserver.model.codes import Operation
from tests.support import documents
from tests.support.ipptool import ipptool
from tests.support.suites import suite
from tests.support.waiting import eventually

IGNORED = "STATUS successful-ok (got successful-ok-ignored-or-substituted-attributes)"
ONE_OF_THE_PAIR = {
    f'printer-state-reasons WITH-VALUE "{reason}"' for reason in ("paused", "moving-to-paused")
}


class Stages:
    """Runs the cases unchanged and in order, a few at a time, so that the device can be fast or slow."""

    def __init__(self, server, document):
        self._uri = server.uri().replace("://", f"://admin:{quote(server.admin_password, safe='')}@")
        self._document = document
        # The first case finds the operations, which the others need to know.
        preamble, first, *self.cases = re.split(r"(?m)^(?={)", suite("rfc3998.test").read_text())
        self._opening = preamble + first

    def run(self, *, through=None, **variables):
        """The cases that failed, each with the expectations that were not met."""
        ends = (number for number, case in enumerate(self.cases, 1) if through and through in case)
        count = next(ends, len(self.cases))
        text, self.cases = self._opening + "".join(self.cases[:count]), self.cases[count:]
        report = ipptool(self._uri, text, "-I", document=self._document, variables=variables, timeout=60)
        assert len(report.passed) + len(report.failed) == 1 + count, report.output
        details = report.output.split("[FAIL]")[1:]
        return [
            (name, re.findall("EXPECTED: (.*)", detail))
            for name, detail in zip(report.failed, details, strict=True)
        ]


def test_the_rfc_3998_suite_passes_but_where_it_contradicts_the_rfc(serve, device, tmp_path):
    server = serve(output=device.uri)
    admin, document = server.admin(), tmp_path / "sample.pdf"
    document.write_bytes(documents.pdf())
    stages = Stages(server, document)

    pause, *queries = stages.run(through="OPERATION Startup-Printer", OPTIONAL_RESUME_PRINTER=1)
    assert pause == ("RFC 3998 section 3.2.1: Pause-Printer-After-Current-Job Operation", [IGNORED])
    assert [len(unmet) == 1 and unmet[0] in ONE_OF_THE_PAIR for _, unmet in queries] == [True] * 3, queries

    admin.send(Operation.ENABLE_PRINTER).ok()
    assert stages.run(through="OPERATION Print-Job") == []
    eventually(lambda: not admin.jobs())
    printed = admin.jobs(which="completed")[0]["job-id"]
    assert stages.run(through="OPERATION Reprocess-Job", JOBID_REPROCESSJOB=printed) == []
    eventually(lambda: not admin.jobs())

    device.hold()
    assert stages.run(through="OPERATION Resume-Job") == []
    assert len(admin.jobs(which="canceled")) == 1
    (resumed,) = admin.jobs()
    device.release()
    eventually(lambda: not admin.jobs())
    assert stages.run(through="Until Job Complete", JOBID_SUSPENDJOB=resumed["job-id"]) == []

    device.hold()
    ((name, unmet),) = stages.run()
    assert (name, unmet[0]) == ("RFC 3998 section 4.4.1: Promote-Job", IGNORED)
    assert [job["job-priority"] for job in admin.jobs("job-priority")] == [50, 100, 100, 50, 50]
    device.release()
