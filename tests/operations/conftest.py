import pytest


@pytest.fixture
def client(server):
    return server.client(user="ada")
