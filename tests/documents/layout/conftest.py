import pytest

from tests.documents.layout.samples import Bench


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
