"""The PWG's ipptool suites, from Debian's ippsample-data. `.ci/run` unpacks it, and never installs it."""

import os
from pathlib import Path

import pytest


def suite(name):
    """The path of one of its files. Without them the test is skipped, or fails where CI is set."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("IPPSAMPLE_DATA") or cache / "ippserver" / "ippsample-data")
    path = folder / "usr" / "share" / "ipptool" / name
    if path.is_file():
        return path
    absent = f"needs {name} from Debian's ippsample-data, unpacked in {folder} (IPPSAMPLE_DATA)"
    if os.environ.get("CI", "").lower() not in ("", "0", "false"):
        pytest.fail(f"{absent}, and CI must run every test")
    pytest.skip(absent)
