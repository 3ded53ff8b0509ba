from contextlib import closing

import pytest

from tests.conversion.office import Office


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    with closing(Office(tmp_path_factory.mktemp("office"))) as office:
        yield office
