"""Waiting for what happens in another thread or process."""

import time

PATIENCE = 20.0  # seconds; long, since only a failing test waits it out


def eventually(predicate, *, timeout=PATIENCE, explain=None):
    """The first true result of `predicate()`. If none comes, `explain()` words the failure."""
    deadline = time.monotonic() + timeout
    pause = 0.002
    while not (result := predicate()):
        if time.monotonic() > deadline:
            detail = explain() if explain else f"the last result was {result!r}"
            raise AssertionError(f"gave up after {timeout:g} s: {detail}")
        time.sleep(pause)
        pause = min(pause * 2, 0.05)
    return result
