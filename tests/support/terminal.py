"""The CUPS commands, run as someone at a terminal would run them."""

import os
import re
import select
import subprocess
import time
from typing import NamedTuple

from .environment import peer
from .waiting import PATIENCE

_PROMPT = re.compile(rb"Password for \S+ on \S+\? ")


class Outcome(NamedTuple):
    """An Outcome is how a command ended, and what it printed."""

    status: int
    output: str  # with its errors, and without password prompts
    prompts: int


class Terminal:
    """Runs commands against the server at `address`, with `home` in place of the machine's CUPS settings."""

    def __init__(self, address, home, user="ann", password=None, **variables):
        home.mkdir(exist_ok=True)
        self.address, self.home, self.user, self.password = address, home, user, password
        folders = dict.fromkeys(["HOME", "CUPS_SERVERROOT", "CUPS_STATEDIR"], str(home))
        self._variables = {"LC_ALL": "C", "TZ": "UTC", "CUPS_USER": user, **folders, **variables}

    def as_user(self, user, password=None):
        return Terminal(self.address, self.home, user, password)

    def run(self, program, *arguments, **options):
        """What a command that must succeed printed."""
        outcome = self.attempt(program, *arguments, **options)
        assert outcome.status == 0, f"{program} failed: {outcome.output}"
        return outcome.output

    def refused(self, program, *arguments):
        """What a command that must fail printed."""
        outcome = self.attempt(program, *arguments)
        assert outcome.status != 0, f"{program} succeeded: {outcome.output}"
        return outcome.output

    def attempt(self, program, *arguments, piped=None):
        """The password is typed at the first prompt, and only Enter at any other."""
        command = [peer(program), "-H" if program == "lpr" else "-h", self.address, *map(str, arguments)]
        if piped:
            command = [peer("sh"), "-c", f'{peer("cat")} "$0" | "$@"', piped, *command]
        keyboard, tty = os.openpty()
        try:
            with subprocess.Popen(
                [peer("setsid"), "--ctty", *command],  # libcups reads passwords from /dev/tty
                stdin=tty,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=self._variables,
                cwd=self.home,
            ) as process:
                shown = self._converse(process, keyboard)
        finally:
            os.close(keyboard)
            os.close(tty)
        output, prompts = re.subn(_PROMPT.pattern + rb" ?\**\n?", b"", shown)
        return Outcome(process.returncode, output.decode(), prompts)

    def _converse(self, process, keyboard):
        shown, answered, deadline = b"", 0, time.monotonic() + PATIENCE
        while select.select([process.stdout], [], [], max(0, deadline - time.monotonic()))[0]:
            if not (piece := os.read(process.stdout.fileno(), 65536)):
                return shown
            shown += piece
            if len(_PROMPT.findall(shown)) > answered:
                os.write(keyboard, f"{'' if answered else self.password or ''}\n".encode())
                answered += 1
        process.kill()
        raise AssertionError(f"{process.args} did not end, having shown {shown!r}")
