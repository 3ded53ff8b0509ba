import itertools
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from tests.support.namespaces import Machine, ServerOn


@pytest.fixture(scope="module")
def lan(tmp_path_factory):
    """`desk` is 192.0.2.1 and runs Avahi; `closet` is 192.0.2.2 and runs nothing."""
    folder = tmp_path_factory.mktemp("lan")
    with (
        closing(Machine(folder / "desk", "desk")) as desk,
        closing(Machine(folder / "closet", "closet", beside=desk)) as closet,
    ):
        desk.connect(closet, "192.0.2.1", "192.0.2.2")
        yield SimpleNamespace(desk=desk, closet=closet, avahi_log=desk.start_avahi())


@pytest.fixture
def island(tmp_path):
    """A machine with only loopback."""
    with closing(Machine(tmp_path / "island", "island")) as machine:
        yield machine


@pytest.fixture
def serve_on(tmp_path):
    numbers = itertools.count(1)
    with ExitStack() as servers:

        def start(machine, config=None, **options):
            server = ServerOn(machine, tmp_path / str(next(numbers)), config, **options)
            return servers.enter_context(closing(server)).start()

        yield start
