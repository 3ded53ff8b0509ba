from contextlib import closing

import pytest

from tests.backends.peers import Daemon, Service


@pytest.fixture
def daemon():
    with closing(Daemon()) as daemon:
        yield daemon


@pytest.fixture
def service():
    with closing(Service()) as service:
        yield service
