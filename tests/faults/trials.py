"""What the trials of the limits share. `make faults` tries each count and size at its default."""

import resource
from contextlib import closing, contextmanager

import msgspec

from ippserver.model.limits import Limits
from tests.faults.effort import effort
from tests.support.servers import ServerProcess
from tests.support.waiting import PATIENCE, eventually

DEFAULTS = msgspec.to_builtins(Limits())
MEMORY, CPU_SECONDS = 384 << 20, effort(60, 1200)
BOMB = 1 << 30  # octets, which the server could not hold


def tries(*keys):
    """Marks a test as the trial of these keys of [limits], from both sides."""

    def mark(test):
        test.tried_limits = keys
        return test

    return mark


def lowered(**small):
    """Keys are written with _ for -."""
    small = {key.replace("_", "-"): value for key, value in small.items()}
    return effort(small, {key: DEFAULTS[key] for key in small})


def cap(server):
    """Past either cap the server fails, and so the test. Workers that it starts from now on inherit them."""
    for kind, most in [(resource.RLIMIT_DATA, MEMORY), (resource.RLIMIT_CPU, CPU_SECONDS)]:
        resource.prlimit(server.process.pid, kind, (most, resource.getrlimit(kind)[1]))
    return server


@contextmanager
def shared_server(tmp_path_factory, config):
    with closing(ServerProcess(tmp_path_factory.mktemp("limits"), config)) as server:
        yield server.start()


def assert_refused(reply, status, key):
    assert reply.status == status, reply
    assert f"(limits.{key})" in reply.status_message


def files_of(server):
    """Less the spool's own, which come and go."""
    found = (path for path in server.folder.rglob("*") if not path.name.startswith(("spool.db", "reserve")))
    return {path for path in found if path.is_file()}


@contextmanager
def leaving_nothing(server):
    """No job and no file comes of what is done inside."""

    def traces():
        return files_of(server), server.client().jobs("job-id", which="all")

    before = traces()
    yield
    eventually(lambda: traces() == before, timeout=effort(PATIENCE, 120), explain=lambda: (before, traces()))
