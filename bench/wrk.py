"""Repeats one IPP request with wrk."""

import re
import subprocess
import tempfile
from pathlib import Path

from tests.support.environment import peer

CONNECTIONS = 16
SERIAL = "########"  # in a request, this becomes another number each time

_SCRIPT = Path(__file__).with_name("ipp.lua")
_TOTALS = re.compile(r"^succeeded (\d+) failed (\d+) microseconds (\d+)$", re.MULTILINE)


def repeat(uri, request, seconds, connections=CONNECTIONS):
    """Run wrk.

    Returns successful replies a second, and the count of other replies and of connection errors.
    """
    flags = ["--threads=1", f"--connections={connections}", f"--duration={seconds}s", "--timeout=60s"]
    url = uri.replace("ipp://", "http://")
    with tempfile.NamedTemporaryFile() as body:
        body.write(request)
        body.flush()
        command = [peer("wrk"), *flags, f"--script={_SCRIPT}", url, "--", body.name, SERIAL]
        done = subprocess.run(command, capture_output=True, text=True, timeout=seconds + 60)
    totals = _TOTALS.search(done.stdout)
    if done.returncode or not totals:
        raise RuntimeError(f"wrk failed:\n{done.stdout}{done.stderr}")
    succeeded, failed, microseconds = map(int, totals.groups())
    return succeeded / (microseconds / 1e6), failed
