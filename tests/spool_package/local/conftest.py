import pytest

from tests.spool_package.entries import opened


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "state" / "spool"


@pytest.fixture
async def spool(folder):
    async with opened(folder) as spool:
        yield spool
