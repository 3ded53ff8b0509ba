"""The built wheel, installed where the checkout cannot be imported."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import distributions
from pathlib import Path

from tests.support import documents
from tests.support.environment import CHECKOUT
from tests.support.ipptool import ipptool
from tests.support.waiting import PATIENCE, eventually

PACKAGES = ("ippserver", "spool")


def pip(*words):
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *words]
    subprocess.run(command, check=True, timeout=300)


def build_wheel(source):
    """From a copy, so that nothing is left in the checkout."""
    for name in PACKAGES:
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, source)
    paths = (path for name in PACKAGES for path in (source / name).rglob("*"))
    files = {str(path.relative_to(source)) for path in paths if path.is_file()}
    # An older setuptools cannot make a wheel by itself, so pip must fetch one.
    is_recent = any(int(found.version.split(".")[0]) > 70 for found in distributions(name="setuptools"))
    offline = ["--no-build-isolation", "--no-index"] if is_recent else []
    pip("wheel", "--no-deps", *offline, "--wheel-dir", source / "dist", source)
    [wheel] = (source / "dist").glob("*.whl")
    return wheel, files


def install(wheel, folder):
    """Dependencies are borrowed. That runs no .pth file of theirs, so an editable install stays unseen."""
    venv.create(folder, symlinks=True)
    pip("--python", folder / "bin/python", "install", "--no-index", "--no-deps", "--no-compile", wheel)
    site_packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (site_packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin/ippserver"


def test_the_wheel_has_every_file_and_prints_outside_the_checkout(tmp_path):
    wheel, files = build_wheel(tmp_path / "source")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files
    command = [install(wheel, tmp_path / "venv"), "serve", "--listen", "127.0.0.1:0", "--state-dir", "var"]
    (document := tmp_path / "document.pdf").write_bytes(documents.pdf())
    log = tmp_path / "log"
    with log.open("w") as stderr, subprocess.Popen(command, cwd=tmp_path, env={}, stderr=stderr) as process:
        try:
            uri = eventually(lambda: re.search(r"is at (\S+) ", log.read_text()), explain=log.read_text)[1]
            ipptool(uri, "print-job.test", document=document).ok()
            [printed] = eventually(lambda: list((tmp_path / "var/inbox").glob("*.pdf")))
        finally:
            process.terminate()
        assert process.wait(PATIENCE) == 0
    assert printed.read_bytes() == document.read_bytes()
