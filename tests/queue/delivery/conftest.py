import pytest

from tests.support import ipp_device

printer = pytest.fixture(ipp_device.stand_in)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch, uncounted, quick_settling):
    monkeypatch.setattr("ippserver.queue.delivery.back_off._FIRST_WAIT", 0.02)
    # A stand-in's thread on a loaded machine may take longer to hang up than a device does.
    monkeypatch.setattr("ippserver.backends.common.tcp_upload._PAUSE_SECONDS", 0.25)
