"""What a confined program can and cannot do, tried on files and listeners of the test's own."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from ippserver.documents import confinement
from tests.support.environment import peer_library

ATTEMPTS = """
import os, socket, sys
outside, tcp, udp = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
for name, attempt in {
    "read-allowed": lambda: open(outside + "/allowed").close(),
    "write-own": lambda: open("own", "w").close(),
    "write-allowed": lambda: open(outside + "/allowed", "a").close(),
    "read": lambda: open(outside + "/private").close(),
    "list": lambda: os.listdir(outside),
    "create": lambda: open(outside + "/new", "w").close(),
    "remove": lambda: os.remove(outside + "/private"),
    "tcp": lambda: socket.socket().connect(("127.0.0.1", tcp)),
    "udp": lambda: socket.socket(type=socket.SOCK_DGRAM).sendto(b"a", ("127.0.0.1", udp)),
    "unix": lambda: socket.socket(socket.AF_UNIX).connect("../listener"),
    "leave-group": os.setsid,
}.items():
    try:
        attempt()
        print(name)
    except PermissionError:
        pass
"""


def test_a_program_has_only_its_folder_and_what_it_may_read(tmp_path, monkeypatch):
    peer_library("libseccomp.so.2")
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "own").mkdir()
    for name in ("allowed", "private"):
        (tmp_path / name).touch()
    python = os.path.realpath(sys.executable)
    readable = [
        *confinement.LIBRARIES,
        Path(python),
        Path(sys.base_prefix),
        tmp_path / "allowed",
        Path("absent"),
    ]
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
        socket.socket(socket.AF_UNIX) as unix,
    ):
        udp.bind(("127.0.0.1", 0))
        unix.bind("listener")
        unix.listen()
        command = [
            python,
            "-IS",
            "-c",
            ATTEMPTS,
            str(tmp_path),
            *(str(one.getsockname()[1]) for one in (tcp, udp)),
        ]
        try:
            process = confinement.start(command, readable=readable, folder=folder, environment={})
        except confinement.ConfinementError as error:
            if os.environ.get("CI"):
                raise
            pytest.skip(str(error))
        assert process.communicate()[0].split() == [b"read-allowed", b"write-own"]
        assert len(subprocess.check_output(command, cwd=folder).split()) == 11  # all succeed unconfined
