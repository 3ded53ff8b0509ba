"""Servers that start quickly, being forked from a process that has done the imports.

Run as a program, this is that process. It reads one order a line, and answers with the child's id.
"""

import gc
import json
import os
import random
import signal
import subprocess
import sys
import traceback
from contextlib import suppress

from tests.support.environment import CHECKOUT, without_settings
from tests.support.servers import ServerProcess
from tests.support.waiting import PATIENCE, eventually


class Parent:
    """`wrapper` is a command that it and its children run under, such as strace."""

    def __init__(self, wrapper=()):
        self.process = subprocess.Popen(
            [*map(str, wrapper), sys.executable, "-m", __name__],
            cwd=CHECKOUT,
            env=without_settings(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, *order):
        print(json.dumps(order, default=str), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def close(self):
        self.process.communicate(timeout=PATIENCE)


class _Child:
    """What a ServerProcess needs of a Popen."""

    def __init__(self, parent, pid):
        self._parent, self.pid, self.returncode = parent, pid, None

    def poll(self):
        if self._parent.process.returncode is not None:  # it kills its children as it ends
            return -signal.SIGKILL
        if self.returncode is None:
            self.returncode = self._parent.ask("poll", self.pid)
        return self.returncode

    def wait(self, timeout=PATIENCE):
        eventually(lambda: self.poll() is not None, timeout=timeout)
        return self.returncode


class ForkedServer(ServerProcess):
    """`prelude` is Python that the child runs first."""

    def __init__(self, parent, folder, config=None, *, prelude="", **options):
        super().__init__(folder, config, **options)
        self.parent = parent
        self.prelude = prelude

    def launch(self):
        command = self._command()
        pid = self.parent.ask("fork", command[command.index("serve") :], self._log_file, self.prelude)
        self.process = _Child(self.parent, pid)


def _serve(arguments, log, prelude, generators):
    from ippserver.cli import main

    os.setpgid(0, 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream in (1, 2):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
    for generator in generators:  # or every run would give the same UUIDs
        generator.seed()
    try:
        exec(prelude, {})
        main(arguments)
    except SystemExit as ending:
        os._exit(ending.code or 0)
    finally:
        traceback.print_exc()
        os._exit(1)


def _take_orders():
    import ippserver.backends.file.backend
    import ippserver.backends.socket.backend
    import ippserver.cli
    import ippserver.cli.subcommands.serve  # noqa: F401

    generators = [one for one in gc.get_objects() if type(one) is random.Random]
    gc.freeze()
    children = set()
    for verb, *details in map(json.loads, sys.stdin):
        if verb == "fork":
            children.add(answer := os.fork() or _serve(*details, generators))
        else:
            pid, status = os.waitpid(details[0], os.WNOHANG)
            answer = os.waitstatus_to_exitcode(status) if pid else None
            children.discard(pid)
        print(json.dumps(answer), flush=True)
    for pid in children:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


if __name__ == "__main__":
    _take_orders()
