import os
import time
from contextlib import contextmanager
from unittest import mock


@contextmanager
def time_zone(rule):
    """Set this process's local time by a POSIX TZ rule, which needs no zone database."""
    try:
        with mock.patch.dict(os.environ, TZ=rule):
            time.tzset()
            yield
    finally:
        time.tzset()
