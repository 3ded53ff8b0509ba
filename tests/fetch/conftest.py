from contextlib import closing

import pytest

from tests.support.origins import FtpOrigin, HttpOrigin, certificate


@pytest.fixture
def http():
    with closing(HttpOrigin()) as origin:
        yield origin


@pytest.fixture
def https(tmp_path, monkeypatch):
    trusted = certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", trusted.path)
    with closing(HttpOrigin(tls=trusted)) as origin:
        yield origin


@pytest.fixture
def ftp():
    with closing(FtpOrigin()) as origin:
        yield origin


@pytest.fixture(params=["http", "https", "ftp"])
def origin(request):
    return request.getfixturevalue(request.param)
