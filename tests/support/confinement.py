"""A `gs` that the kernel keeps out of most folders, as AppArmor does on Ubuntu. Landlock needs no privilege.

Run as a program, this takes the writable folders, `--` and the command to confine.
"""

import ctypes
import os
import shlex
import struct
import sys

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446  # landlock(7)
_PATH_BENEATH, _NO_NEW_PRIVILEGES = 1, 38
_WRITE_FILE, _MAKE_FILE = 1 << 1, 1 << 8
_libc = ctypes.CDLL(None, use_errno=True)


def confine_gs(monkeypatch, folder, *writable):
    """Put a `gs` on the path that runs the real one, which can then write only under those folders."""
    import pytest

    from .environment import peer

    command = [sys.executable, "-I", __file__, *writable, "--", peer("gs")]
    if _libc.syscall(_CREATE_RULESET, None, ctypes.c_size_t(0), 1) < 0:  # asks for its version
        pytest.skip("this kernel has no Landlock")
    folder.mkdir()
    (folder / "gs").write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    (folder / "gs").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)


def _restrict(writable):
    rights = _WRITE_FILE | _MAKE_FILE
    rules = _libc.syscall(_CREATE_RULESET, struct.pack("=Q", rights), ctypes.c_size_t(8), 0)
    for folder in writable:
        rule = struct.pack("=Qi", rights, os.open(folder, os.O_PATH))
        assert _libc.syscall(_ADD_RULE, rules, _PATH_BENEATH, rule, 0) == 0
    assert _libc.prctl(_NO_NEW_PRIVILEGES, *map(ctypes.c_ulong, (1, 0, 0, 0))) == 0
    assert _libc.syscall(_RESTRICT_SELF, rules, 0) == 0


if __name__ == "__main__":
    end = sys.argv.index("--")
    _restrict(sys.argv[1:end])
    os.execv(sys.argv[end + 1], sys.argv[end + 1 :])
