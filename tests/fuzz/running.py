"""Runs one target under libFuzzer, in a process of its own."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from tests.support.environment import CHECKOUT

TARGETS = sorted(path.stem for path in Path(__file__).with_name("targets").glob("*.py"))
# For one input. Past either, libFuzzer keeps the input and fails.
_BOUNDS = ("-timeout=10", "-rss_limit_mb=512")
# libFuzzer goes by the peak of its memory, and a process inherits that from the one that starts it.
_FORKING = ("sh", "-c", '"$@"; exit', "sh")


class Summary(NamedTuple):
    executions: int
    edges: int
    memory: int

    def __str__(self):
        return f"{self.executions:,} executions, {self.edges:,} edges, at most {self.memory} MiB, no failure"


def fuzz(target, folder, *flags):
    """`flags` are libFuzzer's. The corpus and any failing input go into `folder`."""
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    flags = (*_BOUNDS, "-print_final_stats=1", f"-artifact_prefix={folder}/", *flags)
    with tempfile.TemporaryDirectory() as scratch:  # libFuzzer ends the process with no clean-up
        return subprocess.run(
            [*_FORKING, sys.executable, "-m", "tests.fuzz.engine", target, corpus, *flags],
            cwd=CHECKOUT,
            env=os.environ | {"PYTHONHASHSEED": "0", "TMPDIR": scratch},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        )


def summary(output):
    patterns = (r"number_of_executed_units: +(\d+)", r"cov: (\d+)", r"peak_rss_mb: +(\d+)")
    return Summary(*(int(re.findall(pattern, output)[-1]) for pattern in patterns))
