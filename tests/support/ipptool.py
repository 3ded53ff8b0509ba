"""CUPS's `ipptool`, as an independent client."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .environment import peer

_VERDICT = re.compile(r"^ {4}(\S.*?) *\[(PASS|FAIL|SKIP)\]$", re.MULTILINE)


@dataclass(frozen=True)
class Report:
    """`passed`, `failed` and `skipped` list the tests' names, which ipptool cuts at 68 characters."""

    exit_status: int
    output: str

    @property
    def passed(self):
        return self._named("PASS")

    @property
    def failed(self):
        return self._named("FAIL")

    @property
    def skipped(self):
        return self._named("SKIP")

    def ok(self):
        """Assert that some test passed and none failed, and return this report."""
        assert (self.exit_status, self.failed) == (0, []), self.output
        assert self.passed, f"no test ran:\n{self.output}"
        return self

    def _named(self, wanted):
        return [name for name, verdict in _VERDICT.findall(self.output) if verdict == wanted]


def ipptool(uri, test, *flags, document=None, variables=None, timeout=120):
    """Run `test`: a path, the name of a file that comes with ipptool, or the text of a test in braces."""
    command = [peer("ipptool"), "-t", *flags]
    if document:
        command += ["-f", document]
    for key, value in (variables or {}).items():
        command += ["-d", f"{key}={value}"]
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(test, str) and "{" in test:
            source, test = test, Path(folder, "given.test")
            test.write_text(source, encoding="utf-8")
        done = subprocess.run(
            [*command, uri, test],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            timeout=timeout,
            start_new_session=True,  # with no terminal, it cannot stop to ask for a password
        )
    return Report(done.returncode, done.stdout)
